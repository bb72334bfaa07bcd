#pragma once

#include "drivers/driver.hpp"
#include "drivers/python/warm_parent.hpp"
#include "sequences/procedure/procedure.hpp"

namespace troupe::python {

/// What the drivers of one procedure share. It never changes.
struct procedure_host {
  struct phase {
    std::shared_ptr<const phase_spec> spec;
    int retry_limit = 0;
  };

  std::shared_ptr<const procedure_spec> procedure;
  std::map<std::string, phase, std::less<>> phases;
  /// For each job; 0 if no phase is Python.
  int workers_in_advance = 0;
  std::filesystem::path folder;
  /// Holds attachments until their step has been recorded, and copies of programs. The first creates it.
  std::filesystem::path staging;
  std::shared_ptr<code::frozen_code> frozen;
  /// By key, a hash of each plug's settings and code.
  std::map<std::string, std::size_t> plug_versions;
  std::shared_ptr<warm_parent> parent;
};

json to_json(const python_target& target);

/// With the slot's values for `${slot.…}`.
json slot_environment(const environment_variables& env, const driver_instance& instance);

}  // namespace troupe::python
