#pragma once

#include "drivers/code/frozen_code.hpp"
#include "drivers/driver.hpp"
#include "drivers/process/plugin_session.hpp"

namespace troupe {

/// A plugin that is any program speaking JSON lines. Reads `command`, `config` and `env`.
configured_driver read_process_driver(fields& settings, const driver_environment& environment);

namespace process {

/// Reads `config` and `env`, and leaves the command to the caller.
plugin_program read_program(fields& settings, const driver_environment& environment);

/// How a launch is made to run frozen code.
using code_use = launch_spec (code::frozen_code::*)(launch_spec);

/// Runs the program for each instance, with the slot's values in its command, environment and config.
configured_driver driver_for(plugin_program program, const frozen_files& files, code_use use);

}  // namespace process
}  // namespace troupe
