#pragma once

#include "sequences/procedure/procedure.hpp"

namespace troupe {

enum class judging {
  /// A value that has validators and was never set fails.
  everything,
  /// For a phase that was cut short, or stood in for: what was never set is left out.
  what_was_set,
  /// For a skipped phase: what was set is kept without a verdict.
  nothing
};

/// `readings` maps a measurement's key to its reading (see `quantity_spec`).
judgement judge_readings(const json& readings, const std::vector<measurement_spec>& declared, judging extent);

/// A warning for each measurement that passes only because a failing value was replaced. `overwritten` maps a
/// key to its earlier values.
std::vector<std::string> hidden_failures(const json& overwritten, const json& readings,
                                         const std::vector<measurement_spec>& declared);

/// Fills in the axis data and aggregation values that only the file gives, for later phases to read.
void add_presets(json& readings, const std::vector<measurement_spec>& declared);

bool is_finite_throughout(const json& value);

/// The item of a list that has only one; else the value itself.
const json& only_item(const json& value);

}  // namespace troupe
