#pragma once

#include <memory>

#include "actors/run_setup.hpp"
#include "drivers/sim/scripted_driver.hpp"

namespace troupe {

enum class load_purpose {
  check,
  run,
  simulate,
  /// The recipe came from a trace, so no file beside the plan need exist. Drivers do nothing.
  replay,
  /// The same, but with the stand-ins of `simulate`.
  resimulate
};

struct load_options {
  load_purpose purpose = load_purpose::simulate;
  /// From --python.
  std::string python;
  /// In a simulation, may change how any call of the named plugin goes.
  std::function<call_script(const std::string& plugin, const call_request&, call_script)> rewrite_script;
  /// Whether Python may be asked which modules are installed, which takes a process.
  bool asks_python = false;
};

/// Reads the recipe's files and binds the plan to the station. The result may be run only if `found` has no
/// errors.
std::unique_ptr<run_setup> load_setup(run_recipe recipe, const load_options& options, diagnostics& found);

/// Reads the station file of `setup.recipe` and its plugins' settings, for `load_setup` and `troupe probe`.
/// False if the file cannot be parsed, so that every name in the plan would seem to be missing from it.
bool load_station(run_setup& setup, const load_options& options, diagnostics& found);

}  // namespace troupe
