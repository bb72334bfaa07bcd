#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/comparison.hpp"
#include "config/diagnostics.hpp"
#include "config/json.hpp"
#include "config/time.hpp"

namespace troupe {

enum class method_kind { hold, ramp, setpoint, wait, prompt, acquire, safe_shutdown, custom };

inline constexpr std::array<std::string_view, 8> method_kind_names{
    "hold", "ramp", "setpoint", "wait", "prompt", "acquire", "safe_shutdown", "custom"};

inline std::string_view to_string(method_kind kind) {
  return method_kind_names.at(static_cast<std::size_t>(kind));
}

inline constexpr double ramp_tick_hz = 10;

/// A channel and a number. The name may hold `${…}`, and the number may be text that does.
struct channel_value {
  std::string channel;
  json value;
  position at;
};

struct end_condition {
  channel_value threshold;
  comparison op = comparison::greater;
};

enum class timeout_policy { warn, abort, safe_shutdown };

inline constexpr std::array<std::string_view, 3> timeout_policy_names{"warn", "abort", "safe_shutdown"};

/// Writes some values in order, then waits: hold, setpoint, wait, acquire and safe_shutdown are all this.
struct dwell_work {
  std::vector<channel_value> writes;
  /// With neither of these two there is no wait.
  std::optional<duration> length;
  std::optional<end_condition> until;
  time_limit timeout;
  timeout_policy on_timeout = timeout_policy::warn;
};

struct ramp_work {
  channel_value end;
  /// Null to start from the channel's latest value.
  json start;
  std::optional<duration> length;
  double rate_per_second = 0;
};

/// Changes or disables an alarm while a step runs.
struct alarm_override {
  std::string alarm_id;
  std::optional<double> threshold;
  bool disable = false;
  position at;
};

/// The ticks of a ramp, numbered from 1.
struct ramp_schedule {
  ramp_schedule(const ramp_work& ramp, double from, double to);

  double value_at(std::int64_t tick) const;
  /// Since the ramp began; `time_at(ticks + 1)` is its end.
  duration time_at(std::int64_t tick) const;

  double start;
  double end;
  duration length;
  std::int64_t ticks;
};

}  // namespace troupe
