#pragma once

#include <functional>

#include "records/trace/trace_header.hpp"

namespace troupe::testing {

struct generated_plan {
  run_recipe recipe;
  /// Whether it may deadlock in a way that `check` cannot see: through a jump, or a task that holds a lock.
  bool may_hide_deadlock = false;
};

/// A valid plan that mixes every feature and has no endless wait. `choose(n)` gives a number below n, and 0
/// always leads to the plainer plan, so that a failing one shrinks well.
generated_plan generate_plan(const std::function<int(int)>& choose);

}  // namespace troupe::testing
