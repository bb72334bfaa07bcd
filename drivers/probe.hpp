#pragma once

#include <string>
#include <vector>

#include "drivers/driver.hpp"

namespace troupe {

struct probe_target {
  std::string name;
  configured_driver configured;
  driver_instance instance;
  duration init_timeout = std::chrono::seconds(30);
};

struct probe_result {
  std::string name;
  bool answered = false;
  /// What the instrument said, if anything, or else the error. It is raw: print it through `printable`.
  std::string text;
};

struct probe_limits {
  /// A backstop for the probe call, which instruments end sooner by their own `timeout_ms`.
  duration call = std::chrono::seconds(30);
  duration cleanup = std::chrono::seconds(5);
  /// Between stopping an overdue call and killing it.
  duration grace = std::chrono::seconds(1);
};

/// Tries all targets at once, in real time: init, the driver's probe call if it has one, and cleanup. Blocks
/// until each has finished or overrun its limit. The results are in the order of the targets.
std::vector<probe_result> probe_plugins(const std::vector<probe_target>& targets,
                                        const probe_limits& limits = {});

}  // namespace troupe
