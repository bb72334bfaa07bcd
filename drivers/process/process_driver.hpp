#pragma once

#include "drivers/driver.hpp"
#include "drivers/process/plugin_session.hpp"

namespace troupe {

/// A plugin that is any program speaking JSON lines. Reads `command`, `config` and `env`.
configured_driver read_process_driver(fields& settings, const driver_environment& environment);

namespace process {

/// Reads `config` and `env`, and leaves the command to the caller.
plugin_program read_program(fields& settings, const driver_environment& environment);

/// Runs the program for each instance, with the slot's values in its command, environment and config.
configured_driver driver_for(plugin_program program);

}  // namespace process
}  // namespace troupe
