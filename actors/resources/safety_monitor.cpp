#include <list>
#include <set>

#include "actors/resources/resources.hpp"
#include "sequences/running/alarm_watch.hpp"

namespace troupe {
namespace {

constexpr int silent_periods = 10;

class safety_monitor_actor : public actor_of<safety_monitor_actor> {
 public:
  safety_monitor_actor(const run_setup& run, job_setting::directory channels)
      : run_(run), channels_(std::move(channels)) {}

  void on(supervision::begin&) {
    for (const auto& alarm : run_.station.alarms) {
      const auto& source = *run_.station.find_channel(alarm.channel);
      if (run_.recipe.simulated && source.plugin != sim_plugin) continue;
      auto& entry = watched_.emplace_back(*this, alarm, source.period * silent_periods);
      if (guards_hardware(run_, alarm)) unheard_.insert(&alarm);
      send(channels_.at(alarm.channel),
           channel::subscribe{entry.samples.open([this, &entry](message& body) { hear(entry, body); })});
    }
  }

  void on(safety::suspend& request) {
    reply(acknowledged{request.id});
    overrides_.push_back(std::move(request));
  }

  void on(safety::review& request) {
    for (auto& entry : watched_) trip_if_silent(entry);
    reply(safety::reviewed{request.id});
  }

  void on(safety::restore& request) {
    std::erase_if(overrides_, [&](const safety::suspend& held) { return held.id == request.id; });
    overridden_until_ = now();
  }

  void on(supervision::evict& request) {
    std::erase_if(overrides_, [&](const safety::suspend& held) { return held.id.job == request.id.job; });
    overridden_until_ = now();
    reply(acknowledged{request.id});
  }

  void on(supervision::retire& request) {
    watched_.clear();
    reply(acknowledged{request.id});
  }

 private:
  struct watched_alarm {
    watched_alarm(actor& owner, const alarm_spec& spec, duration limit)
        : alarm(spec), silence_limit(limit), samples(owner), silence(owner, true) {}

    alarm_watch alarm;
    duration silence_limit;
    time_limit last_heard;
    exchange samples;
    timer silence;
  };

  /// The acknowledgement starts the count of silence, so that a plugin's slow init trips nothing.
  void hear(watched_alarm& entry, const message& body) {
    trip_if_silent(entry);
    entry.last_heard = now();
    if (!entry.silence.is_armed()) listen(entry, entry.silence_limit);
    if (const auto* taken = body.as<channel::sample>()) observe(entry, taken->value);
  }

  /// After a stall, a sample or a question may come before the timer that would have noticed the silence.
  void trip_if_silent(watched_alarm& entry) {
    if (entry.last_heard && now() - *entry.last_heard > entry.silence_limit) observe(entry, {});
  }

  void listen(watched_alarm& entry, duration delay) {
    entry.silence.start(delay, [this, &entry] {
      const auto left = entry.silence_limit - (now() - *entry.last_heard);
      if (left <= duration::zero()) observe(entry, {});
      listen(entry, left > duration::zero() ? left : entry.silence_limit / silent_periods);
    });
  }

  /// The latest override wins where several steps hold one.
  const alarm_override* override_of(const std::string& alarm_id) const {
    const alarm_override* latest = nullptr;
    for (const auto& held : overrides_) {
      for (const auto& change : held.changes) latest = change.alarm_id == alarm_id ? &change : latest;
    }
    return latest;
  }

  void observe(watched_alarm& entry, std::optional<double> value) {
    auto& alarm = entry.alarm;
    const auto change = alarm.observe(now(), value, override_of(alarm.spec().id));
    if (change != alarm_watch::change::none) act(entry, change == alarm_watch::change::tripped, value);
    // A condition that holds from the first sample may have held for long, so units wait for its debounce.
    if (!alarm.is_debouncing() && unheard_.erase(&alarm.spec()) != 0 && unheard_.empty())
      send(supervisor(), safety::alarm{standing_alarm(), false});
  }

  void act(const watched_alarm& entry, bool tripped, std::optional<double> value) {
    const auto& spec = entry.alarm.spec();
    const bool aborts = spec.action != alarm_action::warn;
    event happened{.kind = tripped ? event_kind::alarm_tripped : event_kind::alarm_cleared,
                   .fields = {{"alarm_id", spec.id}, {"channel", spec.channel}}};
    if (tripped) {
      happened.level = aborts ? severity::error : severity::warning;
      happened.fields.update({{"value", value ? json(*value) : json()},
                              {"action", to_string(spec.action)},
                              {"cause", !value               ? "silent"
                                        : std::isnan(*value) ? "nan"
                                                             : "threshold"}});
    }
    // A step's override may be why a silent alarm did not trip sooner.
    if (tripped && !value)
      happened.fields["overdue_s"] =
          to_seconds(now() - std::max(*entry.last_heard + entry.silence_limit, overridden_until_));
    emit(std::move(happened));
    if (!aborts) return;
    const auto standing = tripped ? spec.id : standing_alarm();
    lock_out(standing, tripped && spec.action == alarm_action::safe_shutdown);
    if (tripped || unheard_.empty()) send(supervisor(), safety::alarm{standing, tripped});
  }

  std::string standing_alarm() const {
    for (const auto& entry : watched_) {
      if (entry.alarm.stands() && entry.alarm.spec().action != alarm_action::warn)
        return entry.alarm.spec().id;
    }
    return {};
  }

  void lock_out(const std::string& alarm_id, bool drive_safe) {
    for (const auto& output : run_.station.channels) {
      if (output.safe || !output.host.empty())
        send(channels_.at(output.name), channel::lock_out{alarm_id, drive_safe});
    }
  }

  const run_setup& run_;
  job_setting::directory channels_;
  std::list<watched_alarm> watched_;
  std::vector<safety::suspend> overrides_;
  duration overridden_until_{};
  std::set<const alarm_spec*> unheard_;
};

}  // namespace

bool guards_hardware(const run_setup& run, const alarm_spec& alarm) {
  return !run.recipe.simulated && alarm.action != alarm_action::warn &&
         run.station.find_channel(alarm.channel)->plugin != sim_plugin;
}

std::unique_ptr<actor> make_safety_monitor(const run_setup& run, job_setting::directory channels) {
  return std::make_unique<safety_monitor_actor>(run, std::move(channels));
}

}  // namespace troupe
