#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/comparison.hpp"
#include "config/document.hpp"
#include "config/node_settings.hpp"
#include "config/time.hpp"

namespace troupe {

inline constexpr std::string_view sim_plugin = "sim";

enum class plugin_scope { slot, station };

struct plugin_spec {
  std::string name;
  std::string driver;
  /// Empty for the driver's default.
  std::optional<plugin_scope> scope;
  duration init_timeout = std::chrono::seconds(30);
  /// The keys of the plugin's table that are the driver's to read.
  node settings;
  /// The node that hosts it; it then has no driver here.
  std::string host;
};

/// A named number that can be read or written.
struct channel_spec {
  std::string name;
  std::string plugin;
  std::string read;
  std::string write;
  std::string unit;
  std::optional<double> min;
  std::optional<double> max;
  std::optional<double> safe;
  duration period = std::chrono::milliseconds(100);
  /// These three are for channels on `sim`.
  std::optional<double> initial;
  std::string follows;
  duration lag{};
  position at;
  /// The node that hosts it; it then has no plugin here.
  std::string host;

  /// Why the value must not be written, if so.
  std::optional<std::string> refuses(double value) const;
};

enum class alarm_action { warn, abort_run, safe_shutdown };

std::string_view to_string(alarm_action action);

struct alarm_spec {
  std::string id;
  std::string channel;
  comparison op = comparison::greater;
  double threshold = 0;
  duration debounce{};
  alarm_action action = alarm_action::warn;
};

/// Binds the names in a plan to hardware.
struct station_spec {
  std::string name;
  std::vector<plugin_spec> plugins;
  std::vector<channel_spec> channels;
  std::vector<alarm_spec> alarms;
  node_settings network;

  const plugin_spec* find_plugin(std::string_view wanted) const;
  const channel_spec* find_channel(std::string_view wanted) const;
  const alarm_spec* find_alarm(std::string_view wanted) const;
};

station_spec read_station(const node& root, const reporter& report);

}  // namespace troupe
