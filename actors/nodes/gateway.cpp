#include <fmt/format.h>

#include "actors/bench/bench.hpp"
#include "actors/nodes/line_board.hpp"
#include "actors/resources/resources.hpp"
#include "messages/wire.hpp"

namespace troupe {
namespace {

constexpr std::size_t most_connections = 1000;

class gateway_actor : public actor {
 public:
  gateway_actor(const run_setup& run, gateway_options options)
      : run_(run), options_(std::move(options)), things_(*this, run, options_.incarnation) {}

 private:
  struct caller {
    explicit caller(actor& owner) : silence(owner, true) {}

    std::shared_ptr<connection> wire;
    std::string peer;
    duration last_heard{};
    timer silence;
    /// Set by its greeting.
    std::optional<guest> session;
    std::set<std::string> channels;
    bool uses_hardware = false;
  };

  void receive(message& body) override {
    if (auto* news = body.as<outside::wire>()) return hear(*news);
    if (auto* taken = body.as<turn>()) return pass_on(*taken);
    if (const auto* news = body.as<safety::alarm>()) return raise(*news);
    if (const auto* order = body.as<supervision::abort>()) return close(*order);
    if (auto* opened = body.as<bench::opened>()) return settle_past(std::move(opened->directory));
    if (const auto* closed = body.as<bench::closed>()) return finish(*closed);
    if (is_any<bench::debts>(body)) return;
    if (const auto* death = body.as<plugin::died>()) {
      auto* user = session_of(guest::number_in(death->of_job));
      return user == nullptr ? void() : user->relay(*death);
    }
    if (is_any<supervision::begin>(body)) return realm_ == nullptr ? begin() : void();
    if (auto* to = session_of(guest::number_in(*ticket_of(body)))) to->relay(std::move(body));
  }

  void fail(const std::string& cause) override {
    if (realm_ == nullptr) begin();
    if (!is_being_killed()) return actor::fail(cause);
    realm_->ended = true;
    quit();
  }

  bool tries_again() const override { return true; }

  void begin() {
    realm_ = &found_realm(name_of(self()) + "/");
    began_ = now();
    bench_ = spawn("bench", make_bench());
    send(bench_, bench::open{borrowed(run_), options_.after_crash});
    for (const auto& alarm : run_.station.alarms)
      alarms_blind_ = alarms_blind_ || guards_hardware(run_, alarm);
    quiet_time_.start(options_.after_crash ? options_.times.timeout : duration::zero(), [this] {
      old_leases_are_over_ = true;
      listen_if_ready();
    });
  }

  void settle_past(std::shared_ptr<const bench_directory> directory) {
    things_.bench = std::move(directory);
    listen_if_ready();
  }

  void listen_if_ready() {
    if (things_.bench && old_leases_are_over_ && !alarms_blind_ && !closing_)
      options_.listen(host().inlet_to(self()));
  }

  guest* session_of(std::uint32_t number) {
    const auto found = callers_.find(number);
    return found != callers_.end() && found->second.session ? &*found->second.session : nullptr;
  }

  void hear(outside::wire& news) {
    const auto number = static_cast<std::uint32_t>(news.number);
    if (news.what == outside::wire::opened) return accept(number, news);
    const auto found = callers_.find(number);
    if (found == callers_.end() || !found->second.wire) return;
    auto& from = found->second;
    if (news.what == outside::wire::closed) return part(number, news.text);
    // After a pause of this process, what has waited in the socket is from a station that has given up.
    if (now() >= lease_end(from)) return part(number, silence_text());
    from.last_heard = now();
    try {
      const auto frame = parse_exact(news.text);
      from.session ? take(from, frame) : greet(number, from, frame);
    } catch (const std::exception& failure) {
      const auto reason = fmt::format("it got a frame that it cannot use: {:.200}", failure.what());
      refuse(from, reason);
      part(number, reason);
    }
  }

  void accept(std::uint32_t number, outside::wire& news) {
    if (closing_ || callers_.size() >= most_connections) return;
    auto& arrived = callers_.try_emplace(number, *this).first->second;
    arrived.wire = std::move(news.accepted);
    arrived.peer = news.text;
    arrived.last_heard = now();
    watch_silence(number, arrived);
  }

  duration lease_end(const caller& one) const { return later_by(one.last_heard, options_.times.timeout); }
  std::string silence_text() const {
    return fmt::format("it was silent for {} s", to_seconds(options_.times.timeout));
  }

  void watch_silence(std::uint32_t number, caller& one) {
    one.silence.start_at(lease_end(one), [this, number, &one] {
      now() >= lease_end(one) ? part(number, silence_text()) : watch_silence(number, one);
    });
  }

  static void refuse(const caller& one, const std::string& reason) {
    one.wire->send(wire::text_of({{"is", "refused"}, {"reason", reason}}), true);
  }

  void greet(std::uint32_t number, caller& from, const json& hello) {
    if (hello.at("troupe") != wire::version) {
      const auto reason = fmt::format(
          "the node speaks version {} of the protocol, and the station version {:.20}; "
          "install one release on both",
          wire::version, to_text(hello.at("troupe")));
      refuse(from, reason);
      return part(number, reason);
    }
    if (hello.at("is") == "status") return from.wire->send(wire::text_of(status()), true);
    if (hello.at("is") != "hello") throw std::runtime_error("a session starts with 'hello'");
    hello.at("channels").get_to(from.channels);
    from.uses_hardware = !from.channels.empty() || !hello.at("plugins").empty();
    auto& session =
        from.session.emplace(things_, number, board_.admit(hello, from.peer, now()), hello, from.wire);
    json safe_values = json::object();
    for (const auto& channel : run_.station.channels) {
      if (channel.safe) safe_values[channel.name] = *channel.safe;
    }
    session.send({{"is", "welcome"},
                  {"troupe", wire::version},
                  {wire::standing_bench, true},
                  {"timeout_ns", options_.times.timeout.count()},
                  {"safe_values", std::move(safe_values)},
                  {"alarms", from.uses_hardware ? tripped_ : json::object()},
                  {"alarm_id", from.uses_hardware ? standing_alarm_ : ""}},
                 true);
    note(event_kind::node_joined, fmt::format("station '{}' joined from {}", session.name(), from.peer),
         severity::info);
  }

  void take(caller& from, const json& frame) {
    auto& session = *from.session;
    if (frame.at("is") == "beat") return session.send(frame, true);
    if (frame.at("is") != "farewell") return session.take(frame);
    board_.count(session.name(), parse_outcome(text_member(frame, "outcome")).value());
    session.farewell(frame.at("job").get<job_id>());
  }

  void part(std::uint32_t number, const std::string& reason) {
    auto& one = callers_.at(number);
    one.wire.reset();
    one.silence.cancel();
    if (!one.session) {
      if (reason != connection_closed)
        note(event_kind::log, fmt::format("{} was turned away: {}", one.peer, reason), severity::warning);
      return forget(number);
    }
    auto& session = *one.session;
    const bool lost = !session.is_idle();
    board_.depart(session.name(), lost);
    note(event_kind::node_lost,
         lost ? fmt::format("station '{}' was lost: {}", session.name(), reason)
              : fmt::format("station '{}' left", session.name()),
         lost ? severity::error : severity::info);
    session.evict(lease_end(one), [this, number, lost,
                                   name = session.name()](const std::vector<std::string>& failures) {
      for (const auto& failure : failures) note(event_kind::log, failure, severity::error);
      if (lost)
        note(event_kind::log, fmt::format("all that station '{}' held is free again", name), severity::info);
      forget(number);
    });
  }

  void forget(std::uint32_t number) {
    callers_.erase(number);
    finish_if_closed();
  }

  /// An event of a job goes to its station. Alarms, and faults of the node's own, concern all.
  void pass_on(turn& taken) {
    for (auto& happened : taken.events) {
      auto* owner = session_of(happened.job.guest);
      const bool is_heard = owner != nullptr && !owner->is_leaving();
      if (happened.kind == event_kind::channel_unsafe)
        unsafe_[text_member(happened.fields, "channel")] = member(happened.fields, "error");
      if (member(happened.fields, "accepted") == true && !unsafe_.empty())
        unsafe_.erase(text_member(happened.fields, "channel"));
      note_alarm_event(tripped_, happened);
      const bool is_routine =
          happened.fields.contains("resource") || (is_heard && happened.level == severity::info);
      if (!is_routine && (!options_.quiet || happened.kind == event_kind::run_error)) emit(happened);
      if (is_heard) {
        owner->relay(std::move(happened));
      } else if (!happened.job && happened.kind != event_kind::log) {
        each_session([&](caller& one) {
          if (one.uses_hardware) one.session->relay(happened);
        });
      }
    }
    for (const auto& sample : taken.samples) {
      each_session([&](caller& one) {
        if (one.channels.contains(sample.channel))
          one.session->send({{"is", "reading"}, {"channel", sample.channel}, {"value", sample.value}}, true);
      });
    }
  }

  void raise(const safety::alarm& news) {
    standing_alarm_ = news.alarm_id;
    each_session([&](caller& one) {
      if (one.uses_hardware)
        one.session->send({{"is", "alarm"}, {"alarm_id", standing_alarm_}, {"tripped", news.tripped}});
    });
    if (news.tripped) sweep_after_departed_jobs();
    if (!news.tripped && std::exchange(alarms_blind_, false)) listen_if_ready();
  }

  /// The stations abort the jobs that are running, and see to what those wrote.
  void sweep_after_departed_jobs() {
    bench::writers whose{0, things_.last_job()};
    each_session([&](const caller& one) {
      for (const auto job : one.session->jobs()) whose.spared.insert(job);
    });
    send(bench_, bench::sweep{std::move(whose)});
  }

  template <class Visit>
  void each_session(Visit visit) {
    for (auto& [number, one] : callers_) {
      if (one.session) visit(one);
    }
  }

  json status() {
    std::vector<const guest*> guests;
    each_session([&](const caller& one) { guests.push_back(&*one.session); });
    const auto names = [](const auto& specs) {
      json list = json::array();
      for (const auto& spec : specs) list.push_back(spec.name);
      return list;
    };
    return {{"is", "status"},
            {"version", run_.version},
            {"station", run_.station.name},
            {"uptime_s", to_seconds(now() - began_)},
            {"alarm", standing_alarm_.empty() ? json() : json(standing_alarm_)},
            {"unsafe", unsafe_},
            {"plugins", names(run_.station.plugins)},
            {"channels", names(run_.station.channels)},
            {"resources", line_board::resources(guests, now())},
            {"use", line_board::use(things_.busy(), guests, began_, now())},
            {"stations", board_.stations(now())}};
  }

  void close(const supervision::abort& order) {
    const auto& reason = order.reason;
    if (order.by == "recorder" || order.by == "ledger") note(event_kind::log, reason, severity::error);
    if (order.internal && !insistence_.is_armed()) insist();
    if (std::exchange(closing_, true)) return send(bench_, bench::hurry{});
    std::vector<std::uint32_t> connected;
    for (const auto& [number, one] : callers_) {
      if (one.wire) connected.push_back(number);
    }
    for (const auto number : connected) {
      refuse(callers_.at(number), "it is shutting down: " + reason);
      part(number,
           callers_.at(number).session ? "this node is shutting down" : std::string(connection_closed));
    }
    finish_if_closed();
  }

  void finish_if_closed() {
    if (!closing_ || !callers_.empty() || std::exchange(retiring_, true)) return;
    send(bench_, bench::close{bench::writers::all()});
  }

  /// After an exception, the eviction of a guest or the closing of the bench may wait for a lost message.
  void insist() {
    insistence_.start(std::chrono::seconds(30), [this] {
      retiring_ = true;
      send(bench_, bench::close{bench::writers::all()});
      if (!has_finished_) insist();
    });
  }

  void finish(const bench::closed& news) {
    if (std::exchange(has_finished_, true)) return;
    insistence_.cancel();
    for (const auto& failure : news.failures) note(event_kind::log, failure, severity::error);
    // A crash's leases are settled only if this start got as far as listening.
    const bool is_settled = news.failures.empty() && news.owed.empty() && !quiet_time_.is_armed();
    if (!options_.quiet)
      emit({.kind = event_kind::run_finished, .fields = {{"settled", is_settled}, {"owed", news.owed}}});
  }

  void note(event_kind kind, std::string text, severity level) {
    if (!options_.quiet) emit({.kind = kind, .fields = {{"text", std::move(text)}}, .level = level});
  }

  const run_setup& run_;
  gateway_options options_;
  hosted_things things_;
  realm* realm_ = nullptr;
  duration began_{};
  line_board board_;
  std::map<std::uint32_t, caller> callers_;
  std::string standing_alarm_;
  json tripped_ = json::object();
  /// Channels whose safe value could not be driven, and why.
  json unsafe_ = json::object();
  timer quiet_time_{*this};
  address bench_;
  /// Those that it may have granted before a crash.
  bool old_leases_are_over_ = false;
  timer insistence_{*this, true};
  bool has_finished_ = false;
  /// An alarm on hardware has had no sample yet, so it could not guard a station's writes.
  bool alarms_blind_ = false;
  bool closing_ = false;
  bool retiring_ = false;
};

}  // namespace

std::unique_ptr<actor> make_gateway(const run_setup& hosted, gateway_options options) {
  return std::make_unique<gateway_actor>(hosted, std::move(options));
}

}  // namespace troupe
