#pragma once

#include "drivers/driver.hpp"

namespace troupe {

/// A plugin that is a Python class, served by worker.py as a `process` plugin. Reads `python`, `config` and
/// `env`.
configured_driver read_python_driver(fields& settings, const driver_environment& environment);

}  // namespace troupe
