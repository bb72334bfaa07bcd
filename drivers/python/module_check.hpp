#pragma once

#include <set>

#include "drivers/driver.hpp"
#include "drivers/process/launch.hpp"

namespace troupe::python {

/// A module that some code cannot run without, and that is not among the project's files.
struct outside_module {
  /// With dots.
  std::string name;
  /// The file and line of the import; empty if the plan itself names the module.
  std::string wanted_by;
};

/// Follows the imports that run whenever `entry` does, from `root`. It leaves out the commonest standard
/// modules, and stops at a file that changes `sys.path`.
std::vector<outside_module> outside_modules(const frozen_files& files, const std::filesystem::path& entry,
                                            const std::filesystem::path& root);

/// Asks the interpreter which of them it cannot find, and waits for it. No module is imported, and no process
/// starts if the list is empty. `launch` gives the environment and the working directory.
std::set<std::string> find_missing(const std::vector<outside_module>& modules,
                                   const std::filesystem::path& root, process::launch_spec launch,
                                   const driver_environment& environment);

/// With the fix.
std::string describe_missing(const outside_module& module);

}  // namespace troupe::python
