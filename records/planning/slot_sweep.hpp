#pragma once

#include <optional>
#include <ostream>
#include <vector>

#include "config/json.hpp"

namespace troupe {

/// The line report of one plan at one number of slots.
struct sweep_row {
  std::size_t slots = 0;
  double units_per_hour = 0;
  std::string bottleneck;
  /// Jobs that ended worse than FAIL, which the rate leaves out.
  std::size_t cut_short = 0;
};

/// The first row beyond which further slots each add under a tenth of what a slot gives in the first row.
/// Empty if they pay to the end. The rows are in rising order of slots.
std::optional<sweep_row> last_paying_row(const std::vector<sweep_row>& rows);

void print_sweep(std::ostream& out, const std::vector<sweep_row>& rows);
json sweep_to_json(const std::vector<sweep_row>& rows);

}  // namespace troupe
