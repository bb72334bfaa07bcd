#pragma once

#include <set>
#include <vector>

#include "sequences/plan.hpp"

namespace troupe::rules {

/// Which steps can follow which, by their order, jumps and dependencies. The plan may hold disabled steps.
///
/// All searches share one budget, so that a huge plan loads quickly. Once it is spent they find nothing.
class step_graph {
 public:
  enum class after { pass, fault, anything };

  explicit step_graph(const plan& loaded);

  /// Whether `earlier` can be over when `later` first starts. Under dependencies and in a pool, whether it
  /// must be. True if that is too costly to tell.
  bool can_precede(step_index earlier, step_index later);

  /// Where a step leads within its list. After a fault, only its jumps count.
  std::vector<step_index> successors(step_index index, after ending) const;

  /// `starts` and the steps that they lead to, without going past `stop`.
  std::set<step_index> reachable(std::vector<step_index> starts, after ending, step_index stop);

  /// Whether a jump can bring a job back to this step.
  bool may_repeat(step_index index) const { return lowest_target_[index] <= index; }

 private:
  std::vector<step_index> jump_targets(step_index index) const;
  bool is_prerequisite(step_index earlier, step_index later);
  bool spend();

  const plan* plan_;
  /// For each step, the earliest that jumps from it and from later steps lead to, directly or not.
  std::vector<step_index> lowest_target_;
  /// For each step, whether an earlier one can jump past it.
  std::vector<bool> is_jumped_over_;
  std::size_t budget_ = 2'000'000;
};

}  // namespace troupe::rules
