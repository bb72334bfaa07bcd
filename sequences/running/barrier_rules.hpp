#pragma once

#include <map>
#include <vector>

#include "sequences/plan.hpp"

namespace troupe {

/// The `phase_first` rule for the jobs of one cycle. Jobs are known by their slot's index, from 1, and each
/// holds the others back from the start, also before it has begun.
class cycle_barrier {
 public:
  cycle_barrier(const plan& loaded, const std::vector<int>& slots);

  /// In listed order: the job is now at this step.
  void reach(int slot, step_index index);

  /// With dependencies: the job has finished this step.
  void complete(int slot, step_index index);

  /// The job is in teardown or on its way there.
  void leave(int slot);

  bool is_open(step_index index) const;
  bool is_deserted() const { return present_ == 0; }

 private:
  struct member {
    bool present = false;
    bool arrived = false;
    step_index position = 0;
    std::vector<bool> completed;
  };

  void arrive(member& job);
  void leave_position(step_index position);

  const plan* plan_;
  std::vector<member> members_;
  std::size_t present_;
  /// A procedure's first phase waits for the jobs that are still constructing plugs or identifying units.
  std::size_t unarrived_;
  /// In listed order: how many jobs are at each position.
  std::map<step_index, std::size_t> positions_;
  /// With dependencies: how many jobs have yet to finish each step, and the first step that some have.
  std::vector<std::size_t> owing_;
  step_index first_owed_ = 0;
};

}  // namespace troupe
