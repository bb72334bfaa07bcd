#pragma once

#include "engine/refusal.hpp"
#include "records/trace/trace_header.hpp"
#include "sequences/outcome.hpp"

namespace troupe {

struct run_setup;

/// What the user asked to run.
struct plan_choices {
  std::string station;
  std::optional<std::int64_t> slots;
  std::optional<std::int64_t> cycles;
  std::vector<std::string> serials;
  std::vector<std::string> assignments;
  std::string answers;
  bool auto_acknowledge = false;
  std::string python;

  /// Reads the files. Returns nothing if one cannot be read.
  std::optional<run_recipe> read(const std::string& plan_path, diagnostics& found) const;

  /// Replaces what these choices give in a recipe, such as one from a trace.
  void apply(run_recipe& recipe, diagnostics& found) const;
};

/// The path of the default station file in the plan's folder, or empty.
std::string station_beside(const std::string& plan_path);

/// For real runs. The process id keeps the serials of runs that start in one second apart.
std::string generated_serial_prefix();

/// A serial that no job would get is a unit that nobody tests.
void refuse_spare_serials(const run_setup& setup);

int exit_status(outcome worst_job);

}  // namespace troupe
