#pragma once

#include "drivers/driver.hpp"

/// The drivers that talk over a socket or a serial port. docs/instruments.md gives their settings.
namespace troupe {

configured_driver read_scpi_driver(fields& settings, const driver_environment& environment);
configured_driver read_serial_driver(fields& settings, const driver_environment& environment);
configured_driver read_modbus_driver(fields& settings, const driver_environment& environment);

}  // namespace troupe
