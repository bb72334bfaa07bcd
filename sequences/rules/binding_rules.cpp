#include <map>
#include <set>

#include "config/text.hpp"
#include "sequences/placeholders.hpp"
#include "sequences/rules/rules.hpp"

namespace troupe::rules {
namespace {

class binding_checker {
 public:
  binding_checker(const plan& loaded, const binding_options& options, const reporter& report)
      : loaded_(loaded),
        options_(options),
        station_(options.station == nullptr ? no_station_ : *options.station),
        report_(report) {}

  void check(const step& entry) {
    if (const auto* call = std::get_if<plugin_work>(&entry.work)) check_plugin(entry, *call);
    if (const auto* ramp = std::get_if<ramp_work>(&entry.work)) {
      check_write(entry, ramp->end);
      if (!ramp->start.is_null()) check_write(entry, {ramp->end.channel, ramp->start, ramp->end.at});
    }
    if (const auto* dwell = std::get_if<dwell_work>(&entry.work)) {
      for (const auto& write : dwell->writes) check_write(entry, write);
      if (dwell->until) check_watch(entry, dwell->until->threshold);
    }
    for (const auto& change : entry.safety_overrides) check_override(entry, change);
    for (const auto& name : entry.locks) {
      if (entry.locking == lock_mode::create) created_.insert(name);
      if (entry.locking == lock_mode::release) created_.erase(name);
    }
  }

 private:
  /// What a name becomes in every slot. One that depends on the serial cannot be known yet.
  const std::set<std::string>& names_of(const std::string& written) {
    auto [known, is_new] = names_.try_emplace(written);
    if (is_new) known->second = expand_for_all_jobs(written);
    return known->second;
  }

  std::set<std::string> expand_for_all_jobs(const std::string& written) const {
    const auto symbolic = expand_text(written, {.source = &loaded_});
    if (written.empty() || symbolic.find("${serial}") != std::string::npos) return {};
    if (symbolic.find("${") == std::string::npos) return {symbolic};
    const int cycles = symbolic.find("${cycle}") == std::string::npos ? 1 : std::min(options_.cycles, 100);
    std::set<std::string> names;
    for (const auto& slot : loaded_.execution.slots) {
      for (int cycle = 1; cycle <= cycles; ++cycle)
        names.insert(expand_text(written, {&loaded_, &slot, "", cycle}));
    }
    return names;
  }

  template <class Spec>
  void report_missing(const step& entry, position at, std::string_view what, const std::string& name,
                      const std::vector<Spec>& declared, bool tolerated) {
    std::vector<std::string_view> names;
    names.reserve(declared.size());
    for (const auto& spec : declared) names.push_back(spec.name);
    const bool is_error = !tolerated && (options_.station != nullptr || options_.needs_hardware);
    if (options_.station == nullptr && !reported_.emplace(what, name, is_error).second) return;
    const auto message =
        options_.station == nullptr
            ? about(entry,
                    "the {} '{}' needs a station file; put station.toml beside the plan, or give --station",
                    what, name)
            : about(entry, "the station has no {} '{}'{}", what, name,
                    names.empty() ? "; declare it there" : suggestion(name, names));
    is_error ? report_.error(at, message) : report_.warning(at, message);
  }

  void check_plugin(const step& entry, const plugin_work& call) {
    const bool custom = entry.kind == method_kind::custom;
    if (custom && call.action.empty() && !call.plugin.empty()) {
      return report_.warning(
          entry.at, about(entry, "the handler_id '{}' names no action; write PLUGIN.ACTION", call.plugin));
    }
    for (const auto& name : names_of(call.plugin)) {
      if (name == sim_plugin || station_.find_plugin(name) != nullptr) continue;
      return report_missing(entry, entry.at, "plugin", name, station_.plugins, custom);
    }
  }

  void check_write(const step& entry, const channel_value& write) {
    const bool best_effort = entry.kind == method_kind::safe_shutdown;
    const auto& names = names_of(write.channel);
    for (const auto& name : names) {
      const auto* channel = station_.find_channel(name);
      if (channel == nullptr) {
        report_missing(entry, write.at, "channel", name, station_.channels, best_effort);
        break;
      }
      if (channel->plugin != sim_plugin && channel->write.empty()) {
        return report_.error(
            write.at,
            about(entry, "the channel '{}' cannot be written; give it a 'write' in the station file", name));
      }
      if (const auto refusal =
              write.value.is_number() ? channel->refuses(write.value.get<double>()) : std::nullopt) {
        return report_.error(
            write.at, about(entry, "for '{}', {}; change the value or the station's limit", name, *refusal));
      }
    }
    const bool unguarded = entry.locks.empty() && created_.empty() && !entry.in_pool() &&
                           loaded_.execution.strategy != slot_strategy::slot_first;
    if (unguarded && !names.empty() && names.size() < loaded_.execution.slots.size() &&
        shared_.insert(write.channel).second) {
      report_.warning(write.at, about(entry,
                                      "several slots write the channel '{}' without a lock; add 'locks', or "
                                      "put ${{slot.index}} in its name",
                                      *names.begin()));
    }
  }

  void check_watch(const step& entry, const channel_value& watched) {
    for (const auto& name : names_of(watched.channel)) {
      const auto* channel = station_.find_channel(name);
      if (channel == nullptr)
        return report_missing(entry, watched.at, "channel", name, station_.channels, false);
      if (channel->plugin != sim_plugin && channel->read.empty()) {
        return report_.error(
            watched.at,
            about(entry, "the channel '{}' is never sampled; give it a 'read' in the station file", name));
      }
    }
  }

  void check_override(const step& entry, const alarm_override& change) const {
    if (options_.station == nullptr || station_.find_alarm(change.alarm_id) != nullptr) return;
    std::vector<std::string_view> ids;
    ids.reserve(station_.alarms.size());
    for (const auto& alarm : station_.alarms) ids.push_back(alarm.id);
    report_.error(change.at, about(entry, "the station has no alarm '{}'{}", change.alarm_id,
                                   ids.empty() ? "; declare it there" : suggestion(change.alarm_id, ids)));
  }

  const station_spec no_station_;
  const plan& loaded_;
  const binding_options& options_;
  const station_spec& station_;
  const reporter& report_;
  std::map<std::string, std::set<std::string>> names_;
  std::set<std::string> created_;
  std::set<std::string> shared_;
  std::set<std::tuple<std::string_view, std::string, bool>> reported_;
};

}  // namespace

void check_bindings(const plan& loaded, const binding_options& options, const reporter& report) {
  binding_checker checker(loaded, options, report);
  for (const auto& entry : loaded.steps) checker.check(entry);
}

}  // namespace troupe::rules
