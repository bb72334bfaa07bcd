#pragma once

#include "actors/run_setup.hpp"

namespace troupe::editor {

inline constexpr int most_simulated_slots = 256;
inline constexpr int most_simulated_cycles = 100;

/// Simulates beside a working line: at a low priority, for a few seconds of processor time at most. Gives the
/// line report, how many jobs had each outcome, and the start of the timeline. It ends early once
/// `is_unwanted`.
json simulate_within_bounds(const run_setup& setup, const std::function<bool()>& is_unwanted);

}  // namespace troupe::editor
