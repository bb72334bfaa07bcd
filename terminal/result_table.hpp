#pragma once

#include <ostream>

#include "records/summary.hpp"
#include "terminal/capabilities.hpp"

namespace troupe {

/// The report at the end of a run: unsafe outputs first, then errors, the jobs, why they did not pass,
/// warnings, and the totals.
void print_results(std::ostream& out, const run_summary& run, bool colour);

}  // namespace troupe
