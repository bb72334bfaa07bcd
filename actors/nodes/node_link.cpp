#include "actors/nodes/node_link.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>

#include "actors/nodes/local_answers.hpp"
#include "messages/wire.hpp"
#include "records/store/host_name.hpp"

namespace troupe {
namespace {

/// What tells stations of one name apart.
std::string origin_of(const run_setup& run) {
  std::error_code no_folder;
  const auto file = std::filesystem::absolute(run.recipe.station ? run.recipe.station->path : "", no_folder);
  return store::host_name() + ":" + file.lexically_normal().string();
}

std::string process_of(const run_setup& run) {
  return run.recipe.process.empty() ? "simulated" : run.recipe.process;
}

json hello_of(const run_setup& run, const node_spec& peer) {
  const auto names_on_peer = [&](const auto& specs) {
    json names = json::array();
    for (const auto& spec : specs) {
      if (spec.host == peer.name) names.push_back(spec.name);
    }
    return names;
  };
  return {{"is", "hello"},
          {"troupe", wire::version},
          {wire::standing_bench, true},
          {"writer", process_of(run)},
          {"station", run.station.name.empty() ? run.plan.name : run.station.name},
          {"origin", origin_of(run)},
          {"process", ::getpid()},
          {"plan", run.plan.name},
          {"slots", run.plan.execution.slots.size()},
          {"plugins", names_on_peer(run.station.plugins)},
          {"channels", names_on_peer(run.station.channels)}};
}

}  // namespace

node_link::node_link(const run_setup& run, const node_spec& peer)
    : station_(run.station),
      peer_(peer),
      process_(process_of(run)),
      keeps_debts_(run.recipe.has_standing_bench()),
      session_(*this, peer, hello_of(run, peer),
               {[this](const json& welcome) { join(welcome); }, [this](json& frame) { hear(frame); },
                [this](bool was_up) { lose(was_up); }}) {}

void node_link::receive(message& body) {
  session_.check_lease();
  if (const auto* news = body.as<outside::wire>()) {
    session_.hear(*news);
  } else if (is_any<supervision::begin>(body)) {
    bench_ = sender();
    session_.start([this](std::uint64_t number) {
      return host().net() ? host().net()->dial(peer_, station_.network.tls, number, host().inlet_to(self()))
                          : nullptr;
    });
  } else if (auto* arrival = body.as<remote::enrol>()) {
    enrol(*arrival);
  } else if (const auto* departure = body.as<remote::farewell>()) {
    bid_farewell(*departure);
  } else if (const auto* order = body.as<channel::lock_out>()) {
    lock_out(*order);
  } else if (is_any<plugin::stop, plugin::news, pool::leave, channel::unwatch, lock::overdue,
                    lock::holder_news>(body)) {
    follow_up(body);
  } else {
    open(std::move(body), sender(), addressed_as());
  }
  // Until then, work here may still be using what a new session would grant to another job of this station.
  if (!requests_.any_voided()) session_.redial();
}

void node_link::enrol(remote::enrol& news) {
  job_ids_[news.key] = news.job;
  auto& job = jobs_[news.job];
  job.actor = sender();
  job.key = std::move(news.key);
  job.slot_name = std::move(news.slot_name);
}

void node_link::bid_farewell(const remote::farewell& news) {
  requests_.each_of(news.job, [&](const open_request& left) { requests_.take(left.number); });
  if (const auto job = jobs_.extract(news.job)) job_ids_.erase(job.mapped().key);
  if (session_.is_up())
    session_.send({{"is", "farewell"}, {"job", news.job}, {"outcome", to_string(news.verdict)}});
}

void node_link::open(message body, const address& from, std::string label) {
  if (ticket_of(body) == nullptr) throw_unexpected(body);
  // An exception can take a job's enrolment with it. What that job writes must be tracked all the same.
  if (const auto job = ticket_of(body)->job;
      job != 0 && !jobs_.contains(job) && !is_any<supervision::evict>(body))
    jobs_[job].actor = from;
  // The bench has given up on these, and must not end without a word about them.
  if (is_any<supervision::retire>(body) && !label.empty()) {
    requests_.each_of(0, [&](open_request& other) {
      if (other.label == label && other.as<channel::settle>() != nullptr)
        fail_settle(other, session_.is_up() ? "the node has not confirmed it" : session_.trouble());
    });
  }
  auto& request =
      requests_.add({.from = from, .label = std::move(label), .body = std::move(body), .since = now()});
  if (request.as<channel::settle>() != nullptr ? answer_settle(request) : answer_here(request)) return;
  if (const auto* release = request.as<lock::release>()) {
    auto& claim = *requests_.find(release->acquired);
    claim.given_up = true;
    claim.owes_timeout = release->timed_out;
  }
  if (session_.is_up()) return transmit(request);
  bool holds_void_claim = false;
  requests_.each_of(request.id().job, [&](const open_request& other) {
    holds_void_claim =
        holds_void_claim || (other.state == open_request::progress::voided && !other.token.empty());
  });
  // These undo or confirm what went with the session, so they have nothing to wait for.
  if (holds_void_claim || has_waited_enough(request.id().job) ||
      is_any<lock::release, supervision::evict, supervision::retire, remote::confirm>(request.body))
    return fail_request(request, session_.trouble());
  if (!unsent_expiry_.is_armed()) unsent_expiry_.start(peer_.connect_timeout, [this] { expire_unsent(); });
}

/// Returns whether the request needed nothing of the node.
bool node_link::answer_here(open_request& request) {
  const auto& id = request.id();
  const auto job = jobs_.find(id.job);
  const bool is_stranger = job != jobs_.end() && !job->second.known;
  const auto* call = request.as<plugin::call>();
  const auto* write = request.as<channel::write>();
  const auto* release = request.as<lock::release>();
  const auto& safe = member(safe_values_, hosted::name_in(request.label));
  if (request.as<channel::secure>() != nullptr) {
    if (job == jobs_.end()) throw std::logic_error("only a job can ask that its outputs be made safe");
    const auto written = job->second.written.find(request.label);
    if (written == job->second.written.end() || safe.is_null()) {
      conclude(request.number, channel::written{id});
    } else if (written->second) {
      fail_request(request, session_.trouble());
    } else {
      return false;
    }
  } else if ((request.as<supervision::retire>() != nullptr && !request.label.empty()) ||
             (request.as<remote::confirm>() != nullptr && is_stranger)) {
    conclude(request.number, acknowledged{id});
  } else if (call != nullptr && call->request.kind == call_kind::cleanup && is_stranger) {
    conclude(request.number, plugin::done{id});
  } else if (write != nullptr && !own_alarm_.empty() && !safe.is_null() && safe != write->value) {
    local_answers::refuse_write(*this, requests_.take(request.number), peer_.name,
                                fmt::format("the alarm '{}' stands, so only the safe value {} may be written",
                                            own_alarm_, to_text(safe)),
                                true);
  } else if (release != nullptr && requests_.find(release->acquired) == nullptr) {
    conclude(request.number, lock::released{id});
  } else {
    return false;
  }
  return true;
}

/// Returns whether it could. The node is asked only about an output that this process, or a dead one, wrote.
bool node_link::answer_settle(open_request& request) {
  auto& asked = request.body.get<channel::settle>();
  if (asked.process.empty()) asked.process = process_;
  const auto live = live_.find(request.label);
  if (asked.inherited || reported_unsafe_.contains(request.label) || owed_by_node_.contains(request.label))
    return false;
  if (live != live_.end() && asked.whose.include(live->second.job)) return false;
  conclude(
      request.number,
      channel::settled{asked.id, live == live_.end() ? std::nullopt : std::optional(live->second.value)});
  return true;
}

/// A node of the first release cannot say. This station's own grants are then all that shows the queue
/// moving.
void node_link::answer_overdue(const open_request& claim, const lock::overdue& asked) {
  const auto left =
      claim.state == open_request::progress::sent ? later_by(last_grant_, asked.limit) - now() : duration();
  send(claim.from, lock::patience{asked.id, std::max(left, duration::zero())});
}

void node_link::transmit(open_request& request) {
  if (request.as<channel::settle>() != nullptr && !node_has_standing_bench_) {
    // Such a node cannot tell who wrote last, so it is told the value, but only where this process did write.
    const auto& safe = member(safe_values_, hosted::name_in(request.label));
    if (safe.is_number() && live_.contains(request.label)) {
      request.state = open_request::progress::sent;
      return send_frame(
          channel::write{.id = request.id(), .kind = method_kind::safe_shutdown, .value = safe.get<double>()},
          request.label);
    }
    emit({.kind = event_kind::log,
          .fields = {{"text", fmt::format("'{}' may still be live: node '{}' is too old to make it safe once "
                                          "its job has ended; upgrade that node",
                                          hosted::name_in(request.label), peer_.name)}},
          .level = severity::warning});
    reported_unsafe_.erase(request.label);
    return conclude(request.number, channel::settled{request.id()});
  }
  if (const auto* write = request.as<channel::write>()) {
    const auto& safe = member(safe_values_, hosted::name_in(request.label));
    if (!safe.is_null() && safe != write->value)
      live_[request.label] = {write->id.job, write->value, request.number};
  }
  request.state = open_request::progress::sent;
  if (const auto job = jobs_.find(request.id().job); job != jobs_.end()) {
    job->second.known = true;
    if (request.as<channel::write>() != nullptr) job->second.written[request.label] = false;
  }

  // The last farewells must arrive before the connection closes, or the node would take them for lost jobs.
  send_frame(request.as<supervision::retire>() != nullptr ? remote::confirm{request.id()} : request.body,
             request.label);
}

void node_link::send_frame(const message& body, const std::string& label) {
  const auto asker = ticket_of(body)->job;
  auto frame = wire::encode(body, [this](const ticket& id) { return requests_.find(id)->number; });
  frame["to"] = label;
  frame["job"] = asker;
  if (const auto job = jobs_.find(asker); job != jobs_.end()) {
    frame["slot"] = job->second.key.slot;
    if (is_any<plugin::call>(body)) frame["slot_name"] = job->second.slot_name;
  }
  if (is_any<plugin::call, channel::write>(body)) {
    auto& tokens = frame["tokens"] = json::array();
    requests_.each_of(asker, [&](const open_request& claim) {
      if (!claim.token.empty() && !claim.given_up) tokens.push_back(claim.token);
    });
  }
  session_.send(frame);
}

void node_link::follow_up(const message& body) {
  auto* request = requests_.find(*ticket_of(body));
  if (request == nullptr) return;
  const bool is_sent = request->state == open_request::progress::sent;
  if (const auto* asked = body.as<lock::overdue>();
      asked != nullptr && !(is_sent && node_has_standing_bench_))
    return answer_overdue(*request, *asked);
  request->was_stopped = request->was_stopped || is_any<plugin::stop>(body);
  if (is_sent) send_frame(body, request->label);
  if (is_any<pool::leave, channel::unwatch>(body)) {
    requests_.take(request->number);
  } else if (is_any<plugin::stop>(body) && request->state == open_request::progress::unsent) {
    fail_request(*request, session_.trouble());
  }
}

/// A station's own alarm reaches only what its own jobs have set, since other stations share these channels.
void node_link::lock_out(const channel::lock_out& order) {
  own_alarm_ = order.alarm_id;
  if (!order.drive_safe || !session_.is_up()) return;
  const auto label = addressed_as();
  for (const auto& [id, job] : jobs_) {
    if (const auto written = job.written.find(label); written != job.written.end() && !written->second)
      open(channel::secure{{id, 0, ++own_requests_}, job.key}, nullptr, label);
  }
  if (const auto live = live_.find(label);
      live != live_.end() && !jobs_.contains(live->second.job) && keeps_debts_)
    open(channel::settle{{0, 0, ++own_requests_}, bench::writers::all()}, nullptr, label);
}

std::unique_ptr<actor> make_node_link(const run_setup& run, const node_spec& peer) {
  return std::make_unique<node_link>(run, peer);
}

}  // namespace troupe
