#pragma once

#include "drivers/driver.hpp"
#include "drivers/process/launch.hpp"

namespace troupe::python {

/// Makes `launch` run embedded modules in turn, the last as the script, to which the caller may append
/// arguments. The interpreter is the environment's, else that of the nearest .venv or venv, else python3 on
/// the PATH.
void run_script(process::launch_spec& launch, std::initializer_list<std::string_view> modules,
                const driver_environment& environment);

/// Why the interpreter of such a launch cannot start, with the fix.
std::optional<std::string> why_not_runnable(const process::launch_spec& launch);

}  // namespace troupe::python
