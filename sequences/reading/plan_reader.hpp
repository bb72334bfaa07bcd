#pragma once

#include <map>
#include <string>

#include "config/document.hpp"
#include "sequences/plan.hpp"

namespace troupe {

struct plan_options {
  /// From --set.
  std::map<std::string, std::string> variables;
  /// False when nothing will run, as in a replay, so that files beside the plan need not be there.
  bool check_files = true;
};

/// Reads a plan in any format and applies every load rule that needs no station. The plan may be run only
/// if `found` has no errors.
plan read_plan(const source_file& source, const plan_options& options, diagnostics& found);

}  // namespace troupe
