#pragma once

#include "drivers/driver.hpp"
#include "drivers/process/launch.hpp"

namespace troupe::python {

/// Makes `launch` run an embedded script, to which the caller may append arguments. The interpreter is the
/// environment's, else that of the folder's .venv, else python3 on the PATH.
void run_script(process::launch_spec& launch, std::string_view source, const driver_environment& environment);

}  // namespace troupe::python
