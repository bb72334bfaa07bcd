#pragma once

#include "drivers/driver.hpp"
#include "sequences/procedure/procedure.hpp"

namespace troupe {

struct procedure_drivers {
  configured_driver phases;
  /// In the order of the procedure's plugs.
  std::vector<configured_driver> plugs;
};

/// All of the file that decides how the plug behaves.
json plug_settings(const procedure_spec& procedure, const plug_spec& plug);

/// For a plan that is a procedure. Reports a missing interpreter, and starts nothing.
procedure_drivers configure_procedure(const plan& loaded, const driver_environment& environment,
                                      const reporter& report);

}  // namespace troupe
