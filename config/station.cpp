#include "config/station.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/fields.hpp"
#include "config/slips.hpp"
#include "config/text.hpp"

namespace troupe {
namespace {

template <class Spec>
const Spec* find_spec(const std::vector<Spec>& specs, std::string Spec::*name, std::string_view wanted) {
  const auto found =
      std::find_if(specs.begin(), specs.end(), [&](const Spec& spec) { return spec.*name == wanted; });
  return found == specs.end() ? nullptr : &*found;
}

template <class Spec>
std::string suggest_spec(const std::vector<Spec>& specs, std::string_view wanted) {
  std::vector<std::string_view> names;
  names.reserve(specs.size());
  for (const auto& spec : specs) names.push_back(spec.name);
  return names.empty() ? "; declare it" : suggestion(wanted, names);
}

plugin_spec read_plugin(const node& table, const station_spec& station, const reporter& report) {
  fields keys(table, report, fmt::format("plugin '{}'", table.key));
  plugin_spec plugin{.name = table.key, .settings = table};
  if (keys.has("node")) {
    plugin.host = station.network.read_node_name(keys);
  } else {
    plugin.driver =
        lower_case(trim(keys.required_text("driver", "sim, python, process, scpi, serial or modbus")));
    plugin.scope = keys.choice<plugin_scope>(
        "scope", {{"slot", plugin_scope::slot}, {"station", plugin_scope::station}});
  }
  plugin.init_timeout = keys.milliseconds("init_timeout_ms").value_or(plugin.init_timeout);
  if (plugin.init_timeout == duration::zero())
    keys.error("init_timeout_ms", "'init_timeout_ms' must be greater than 0");
  if (plugin.name == sim_plugin && plugin.driver != sim_plugin) {
    keys.error("driver", "the name 'sim' belongs to the built-in plugin; choose another");
  }
  if (keys.has("node")) keys.reject_unknown();
  if (const auto* config = table.find("config")) warn_of_strayed(*config, "alarms", "channel", keys);
  return plugin;
}

void read_sim_channel(fields& keys, channel_spec& channel) {
  channel.initial = keys.number("initial");
  channel.follows = keys.text("follows").value_or("");
  channel.lag = keys.seconds("tau_s").value_or(duration::zero());
  if (keys.has("tau_s") && channel.follows.empty())
    keys.error("tau_s", "'tau_s' needs 'follows'; name the channel to lag behind");
}

void read_plugin_channel(fields& keys, channel_spec& channel) {
  channel.read = keys.text("read").value_or("");
  channel.write = keys.text("write").value_or("");
  if (channel.read.empty() && channel.write.empty()) keys.error({}, "add 'read', 'write' or both");
  if (channel.safe && channel.write.empty()) keys.error("safe", "a 'safe' value cannot be sent; add 'write'");
}

void read_rate(fields& keys, channel_spec& channel) {
  const auto rate = keys.number("rate_hz");
  if (!rate) return;
  const bool usable = *rate > 0 && *rate <= 1000;
  if (usable) channel.period = from_seconds(1 / *rate);
  if (!usable) keys.error("rate_hz", "'rate_hz' must be above 0 and at most 1000");
}

/// Only its node knows whether it can be read and written, so the load rules assume both.
void read_remote_channel(fields& keys, const station_spec& station, channel_spec& channel) {
  channel.host = station.network.read_node_name(keys);
  channel.read = "read";
  channel.write = "write";
  keys.reject_unknown();
}

channel_spec read_channel(const node& table, const station_spec& station, const reporter& report) {
  fields keys(table, report, fmt::format("channel '{}'", table.key));
  channel_spec channel{.name = table.key, .unit = keys.text("unit").value_or(""), .at = table.at};
  read_rate(keys, channel);
  if (keys.has("node")) {
    read_remote_channel(keys, station, channel);
    return channel;
  }
  channel.plugin = keys.required_text(
      "plugin", R"(the plugin behind it; put a name with dots in quotes: [channels."a.b"])");
  const auto* plugin = station.find_plugin(channel.plugin);
  if (equal_ignoring_case(plugin != nullptr ? plugin->driver : channel.plugin, sim_plugin))
    channel.plugin = sim_plugin;
  if (plugin == nullptr && !channel.plugin.empty() && channel.plugin != sim_plugin) {
    keys.error("plugin", fmt::format("there is no plugin '{}'{}", channel.plugin,
                                     suggest_spec(station.plugins, channel.plugin)));
  }
  if (plugin != nullptr && !plugin->host.empty()) {
    keys.error("plugin",
               fmt::format("the plugin '{0}' is on node '{1}', which must be able to make the channel safe; "
                           "declare the channel in that node's file, and here write only node = \"{1}\"",
                           plugin->name, plugin->host));
  }
  channel.min = keys.number("min");
  channel.max = keys.number("max");
  channel.safe = keys.number("safe");
  if (channel.min && channel.max && *channel.min > *channel.max)
    keys.error("min", "'min' is above 'max'; swap them");
  if (const auto refusal = channel.safe ? channel.refuses(*channel.safe) : std::nullopt) {
    keys.error("safe", fmt::format("the 'safe' value {}; change one of them", *refusal));
  }
  channel.plugin == sim_plugin ? read_sim_channel(keys, channel) : read_plugin_channel(keys, channel);
  keys.reject_unknown();
  return channel;
}

void check_follows(const station_spec& station, const channel_spec& channel, const reporter& report) {
  if (channel.follows.empty()) return;
  const auto* leader = station.find_channel(channel.follows);
  if (leader == nullptr) {
    report.error(channel.at, fmt::format("channel '{}': it follows '{}', which is no channel{}", channel.name,
                                         channel.follows, suggest_spec(station.channels, channel.follows)));
  }
  if (leader != nullptr && !leader->host.empty()) {
    report.error(channel.at,
                 fmt::format("channel '{}': it follows '{}', which is on node '{}'; declare both there",
                             channel.name, channel.follows, leader->host));
  }
  for (std::size_t hops = 0; leader != nullptr && hops < station.channels.size(); ++hops) {
    if (leader == &channel) {
      report.error(channel.at,
                   fmt::format("channel '{}': it ends up following itself; break the circle", channel.name));
      return;
    }
    leader = station.find_channel(leader->follows);
  }
}

alarm_spec read_alarm(const node& table, const station_spec& station, const reporter& report) {
  fields keys(table, report, "alarm");
  alarm_spec alarm{.id = keys.required_text("id", "a name for the alarm")};
  keys.rename(fmt::format("alarm '{}'", alarm.id));
  if (station.find_alarm(alarm.id) != nullptr) keys.error("id", "another alarm has this id; rename one");
  alarm.channel = keys.required_text("channel", "the channel to watch");
  const auto* channel = station.find_channel(alarm.channel);
  if (channel == nullptr && !alarm.channel.empty()) {
    keys.error("channel", fmt::format("there is no channel '{}'{}", alarm.channel,
                                      suggest_spec(station.channels, alarm.channel)));
  } else if (channel != nullptr && channel->plugin != sim_plugin && channel->read.empty()) {
    keys.error("channel", fmt::format("the channel '{}' is never sampled; give it a 'read'", alarm.channel));
  }
  keys.require("op", "a comparison such as \">\"");
  alarm.op = static_cast<comparison>(
      keys.keyword("op", {comparison_symbols.begin(), comparison_symbols.end()}).value_or(0));
  keys.require("threshold", "the value at which it trips");
  alarm.threshold = keys.number("threshold").value_or(0);
  alarm.debounce = keys.seconds("debounce_s").value_or(duration::zero());
  alarm.action =
      static_cast<alarm_action>(keys.keyword("action", {"warn", "abort_run", "safe_shutdown"}).value_or(0));
  keys.reject_unknown();
  return alarm;
}

}  // namespace

std::optional<std::string> channel_spec::refuses(double value) const {
  if (!std::isfinite(value)) return fmt::format("{} is not a finite number", format_number(value));
  if (min && value < *min) return fmt::format("{} is below the channel's min of {}", value, *min);
  if (max && value > *max) return fmt::format("{} is above the channel's max of {}", value, *max);
  return {};
}

std::string_view to_string(alarm_action action) {
  return action == alarm_action::warn        ? "warn"
         : action == alarm_action::abort_run ? "abort_run"
                                             : "safe_shutdown";
}

const plugin_spec* station_spec::find_plugin(std::string_view wanted) const {
  return find_spec(plugins, &plugin_spec::name, wanted);
}

const channel_spec* station_spec::find_channel(std::string_view wanted) const {
  return find_spec(channels, &channel_spec::name, wanted);
}

const alarm_spec* station_spec::find_alarm(std::string_view wanted) const {
  return find_spec(alarms, &alarm_spec::id, wanted);
}

station_spec read_station(const node& root, const reporter& report) {
  fields keys(root, report, "");
  station_spec station{.name = keys.text("name").value_or("")};
  keys.text("description");
  station.network = read_node_settings(keys, report);
  for (const auto& table : keys.entries("plugins"))
    station.plugins.push_back(read_plugin(table, station, report));
  for (const auto& table : keys.entries("channels"))
    station.channels.push_back(read_channel(table, station, report));
  for (const auto& channel : station.channels) check_follows(station, channel, report);
  for (const auto& table : keys.list("alarms")) station.alarms.push_back(read_alarm(table, station, report));
  keys.reject_unknown();
  return station;
}

}  // namespace troupe
