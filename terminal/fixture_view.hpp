#pragma once

#include "terminal/fixture_model.hpp"
#include "terminal/style.hpp"

namespace troupe::terminal {

/// At most `rows` lines: the totals and a line for each slot, or, if those do not fit, the totals, the
/// longest queues and the slots that did not pass.
lines fixture_lines(const fixture_model& fixture, std::size_t rows, palette paint);

/// "3 PASS, 1 FAIL"
std::string outcome_totals(const outcome_counts& counts, palette paint);

}  // namespace troupe::terminal
