#include <fmt/format.h>

#include "actors/resources/channel_writer.hpp"
#include "actors/resources/resources.hpp"
#include "config/text.hpp"
#include "sequences/limit.hpp"
#include "sequences/running/lag.hpp"

namespace troupe {
namespace {

constexpr duration channel_write_limit = std::chrono::seconds(10);
constexpr duration channel_read_limit = std::chrono::seconds(30);

class channel_actor : public actor_of<channel_actor> {
 public:
  channel_actor(const run_setup& run, channel_spec spec, channel_wiring wiring)
      : run_(run),
        spec_(std::move(spec)),
        wiring_(std::move(wiring)),
        binding_(run.find_plugin(spec_.plugin)),
        simulated_(spec_.initial, spec_.lag),
        writer_(*this, spec_, wiring_, run.recipe.has_standing_bench(),
                {[this](double value, bool makes_safe, auto done) {
                   send_value(value, makes_safe, std::move(done));
                 },
                 [this](duration grace) { writing_.stop(grace); }}) {}

  void on(supervision::begin&) {
    if (wiring_.leader)
      send(wiring_.leader,
           channel::subscribe{following_.open([this](message& body) { follow(body); }), true});
    if (!wiring_.plugin) return begin_sampling();
    reading_.start(wiring_.plugin, {.kind = call_kind::init}, binding_->init_timeout, plugin::grace_period,
                   [this](const call_reply& reply) {
                     if (!reply.succeeded()) note_read_failure(reply.error);
                     begin_sampling();
                   });
  }

  void on(channel::write& request) { writer_.write(std::move(request), sender()); }
  void on(channel::secure& request) { writer_.secure(std::move(request), sender()); }
  void on(channel::settle& request) { writer_.settle(std::move(request), sender()); }
  void on(plugin::died& news) { writer_.tell_last_writer(std::move(news)); }
  void on(channel::lock_out& order) { writer_.lock_out(order); }
  void on(plugin::stop& request) { writer_.stop(request.id, request.grace); }

  /// Waits for an instrument's first reading, or a ramp that opens a run would jump to its end.
  void on(channel::peek& request) {
    if (!is_read_from_plugin() || latest_ || failing_)
      return reply(channel::latest{request.id, is_sim() ? simulated_.at(now()) : latest_});
    peekers_.emplace_back(request.id, sender());
    if (sampling_) take_sample();
  }

  void on(channel::watch& request) {
    if (is_stand_in()) return reply(acknowledged{request.id});
    watchers_.emplace_back(request, sender());
    schedule_sample();
  }

  void on(channel::unwatch& request) {
    std::erase_if(watchers_, [&](const auto& watcher) { return watcher.first.id == request.id; });
    std::erase_if(subscribers_, [&](const auto& subscriber) { return subscriber.first.id == request.id; });
  }

  void on(channel::subscribe& request) {
    subscribers_.emplace_back(request, sender());
    if (sampling_) reply(acknowledged{request.id});
    if (const auto value = is_sim() ? simulated_.at(now()) : latest_; value && request.follower)
      reply(channel::sample{request.id, *value});
    schedule_sample();
  }

  void on(supervision::evict& request) {
    std::erase_if(watchers_, [&](const auto& watcher) { return watcher.first.id.job == request.id.job; });
    writer_.drain(request.id, sender());
  }

  void on(supervision::retire& request) {
    retired_ = true;
    next_sample_.cancel();
    reading_.stop(plugin::grace_period);
    writer_.retire(request.id, sender());
  }

 private:
  void fail(const std::string& cause) override {
    actor::fail(cause);
    writing_.abandon();
    defer([this, cause] { writer_.recover(cause); });
  }

  bool is_sim() const { return spec_.plugin == sim_plugin; }
  bool is_stand_in() const { return !is_sim() && run_.recipe.simulated; }
  bool is_read_from_plugin() const { return !is_sim() && !is_stand_in() && !spec_.read.empty(); }

  void begin_sampling() {
    sampling_ = true;
    for (const auto& [request, subscriber] : subscribers_) send(subscriber, acknowledged{request.id});
    if (!peekers_.empty()) take_sample();
    schedule_sample();
  }

  /// A simulation skips samples that nobody would see, so that a day's soak costs nothing.
  bool has_audience() const {
    const auto needs_samples = [&](const auto& subscriber) {
      return !subscriber.first.follower || wiring_.leader;
    };
    return run_.recipe.keeps_samples || !watchers_.empty() ||
           std::any_of(subscribers_.begin(), subscribers_.end(), needs_samples);
  }

  /// Samples fall on multiples of the period, so that all channels share their wake-ups.
  void schedule_sample() {
    const bool readable = is_sim() ? has_audience() : is_read_from_plugin();
    if (!sampling_ || retired_ || !readable || next_sample_.is_armed()) return;
    next_sample_.start(spec_.period - now() % spec_.period, [this] {
      take_sample();
      schedule_sample();
    });
  }

  void take_sample() {
    if (is_sim()) {
      if (const auto value = simulated_.at(now())) deliver_sample(*value);
    } else if (!reading_.is_running()) {
      reading_.start(wiring_.plugin, call_for(spec_.read, {}), channel_read_limit, plugin::grace_period,
                     [this](const call_reply& reply) {
                       accept_reading(reply);
                       for (const auto& [id, peeker] : std::exchange(peekers_, {}))
                         send(peeker, channel::latest{id, latest_});
                     });
    }
  }

  void accept_reading(const call_reply& reply) {
    const auto& read = member(reply.values, "value");
    const auto value = read.is_number()    ? read.get<double>()
                       : read.is_boolean() ? (read == true ? 1.0 : 0.0)
                                           : parse_number(to_display(read));
    if (!reply.succeeded()) return note_read_failure(reply.error);
    if (!value)
      return note_read_failure("it returned no number as 'value', but " +
                               to_text(reply.values).substr(0, 200));
    failing_ = false;
    deliver_sample(as_reading(*value));
  }

  /// Once for each run of failures, since a dead instrument fails ten times a second.
  void note_read_failure(const std::string& error) {
    if (std::exchange(failing_, true) || retired_) return;
    emit({.kind = event_kind::log,
          .fields = {{"text", fmt::format("the channel '{}' cannot be read: {}", spec_.name, error)},
                     {"source", spec_.plugin}},
          .level = severity::warning});
  }

  void deliver_sample(double value) {
    latest_ = value;
    if (run_.recipe.keeps_samples) publish({spec_.name, now(), value});
    for (const auto& [request, subscriber] : subscribers_)
      send(subscriber, channel::sample{request.id, value});
    std::erase_if(watchers_, [&](const auto& watcher) {
      const bool met = std::isfinite(value) && holds(value, watcher.first.op, watcher.first.threshold);
      if (met) send(watcher.second, acknowledged{watcher.first.id});
      return met;
    });
  }

  void follow(const message& body) {
    const auto* leader = body.as<channel::sample>();
    if (leader == nullptr || !std::isfinite(leader->value)) return;
    simulated_.aim(now(), leader->value);
    tell_followers(*simulated_.at(now()));
  }

  void tell_followers(double value) {
    for (const auto& [request, subscriber] : subscribers_) {
      if (request.follower) send(subscriber, channel::sample{request.id, value});
    }
  }

  call_request call_for(const std::string& text, std::optional<double> value) const {
    if (binding_->source.channel_call) return binding_->source.channel_call(text, value);
    return {.action = text, .inputs = value ? json{{"value", *value}} : json::object()};
  }

  void send_value(double value, bool makes_safe, std::function<void(std::string)> done) {
    auto finish = [this, value, done = std::move(done)](const call_reply& reply) {
      if (reply.succeeded()) {
        latest_ = value;
        simulated_.set(now(), value);
        tell_followers(value);
      }
      done(reply.succeeded() ? "" : reply.error.empty() ? "the plugin refused it" : reply.error);
    };
    if (!wiring_.plugin) return defer([finish] { finish({}); });
    if (spec_.write.empty())
      return defer([finish] { finish(call_reply::failure("the channel has no 'write'")); });
    // The first write may have to wait for the plugin's init.
    const auto limit =
        sampling_ ? channel_write_limit : later_by(binding_->init_timeout, channel_write_limit);
    auto call = call_for(spec_.write, value);
    call.makes_safe = makes_safe;
    writing_.start(wiring_.plugin, std::move(call), limit, plugin::grace_period, std::move(finish));
  }

  const run_setup& run_;
  channel_spec spec_;
  channel_wiring wiring_;
  const plugin_binding* binding_;
  lagging_value simulated_;
  std::optional<double> latest_;
  channel_writer writer_;
  bounded_call reading_{*this};
  bounded_call writing_{*this};
  exchange following_{*this};
  timer next_sample_{*this, true};
  std::vector<std::pair<channel::watch, address>> watchers_;
  std::vector<std::pair<channel::subscribe, address>> subscribers_;
  std::vector<std::pair<ticket, address>> peekers_;
  bool sampling_ = false;
  bool failing_ = false;
  bool retired_ = false;
};

}  // namespace

std::unique_ptr<actor> make_channel(const run_setup& run, channel_spec spec, channel_wiring wiring) {
  return std::make_unique<channel_actor>(run, std::move(spec), std::move(wiring));
}

}  // namespace troupe
