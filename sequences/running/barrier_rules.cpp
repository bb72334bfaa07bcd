#include "sequences/running/barrier_rules.hpp"

#include <algorithm>

namespace troupe {

cycle_barrier::cycle_barrier(const plan& loaded, const std::vector<int>& slots)
    : plan_(&loaded),
      members_(loaded.execution.slots.size() + 1),
      present_(slots.size()),
      unarrived_(slots.size()),
      positions_{{0, present_}} {
  for (const auto slot : slots) members_.at(static_cast<std::size_t>(slot)).present = true;
  if (loaded.execution.by_dependencies) owing_.assign(loaded.steps.size(), present_);
}

void cycle_barrier::reach(int slot, step_index index) {
  auto& job = members_.at(static_cast<std::size_t>(slot));
  if (!job.present) return;
  arrive(job);
  leave_position(job.position);
  job.position = index;
  ++positions_[index];
}

void cycle_barrier::complete(int slot, step_index index) {
  auto& job = members_.at(static_cast<std::size_t>(slot));
  job.completed.resize(owing_.size());
  if (!job.present || index >= owing_.size() || job.completed[index]) return;
  job.completed[index] = true;
  --owing_[index];
  while (first_owed_ < owing_.size() && owing_[first_owed_] == 0) ++first_owed_;
}

void cycle_barrier::leave(int slot) {
  auto& job = members_.at(static_cast<std::size_t>(slot));
  if (!job.present) return;
  for (step_index index = 0; index < owing_.size(); ++index) complete(slot, index);
  arrive(job);
  leave_position(job.position);
  job.present = false;
  --present_;
}

bool cycle_barrier::is_open(step_index index) const {
  if (!plan_->execution.by_dependencies) return positions_.empty() || positions_.begin()->first >= index;
  if (plan_->procedure && unarrived_ != 0) return false;
  const auto span = std::find_if(plan_->sections.begin(), plan_->sections.end(),
                                 [&](const section& part) { return index < part.end; });
  const auto& needs = plan_->steps[index].prerequisites;
  return first_owed_ >= span->begin &&
         std::all_of(needs.begin(), needs.end(), [&](step_index needed) { return owing_[needed] == 0; });
}

void cycle_barrier::arrive(member& job) {
  if (!job.arrived) --unarrived_;
  job.arrived = true;
}

void cycle_barrier::leave_position(step_index position) {
  if (--positions_[position] == 0) positions_.erase(position);
}

}  // namespace troupe
