#pragma once

#include "drivers/driver.hpp"

namespace troupe {

/// How a call goes when no hardware is behind it.
struct call_script {
  /// Empty if it ends only when told to stop.
  time_limit takes = duration::zero();
  /// Empty if it ignores the stop signal.
  time_limit stop_delay = duration::zero();
  call_reply reply;
};

using script_writer = std::function<call_script(const call_request&)>;

/// The `sim` plugin's `work`.
call_script sim_script(const call_request& request);

/// What `simulate` puts in place of any other plugin.
call_script stand_in_script(const call_request& request);

/// A driver that plays scripts on the engine's clock.
std::unique_ptr<driver> make_scripted_driver(std::shared_ptr<driver_port> port, script_writer write_script);

configured_driver sim_driver();

}  // namespace troupe
