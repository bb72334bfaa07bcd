#pragma once

#include "drivers/driver.hpp"

namespace troupe {

/// Reads a plugin's settings with the driver that it names, and reports their faults.
std::optional<configured_driver> configure_driver(const plugin_spec& plugin,
                                                  const driver_environment& environment,
                                                  const reporter& report);

}  // namespace troupe
