#include "actors/job/barrier_link.hpp"

namespace troupe {

void barrier_link::admit_candidates(bool holds_locks) {
  auto& record = job_->record;
  const auto& barrier = job_->setting->barrier;
  if (barrier && record.route.now() != flow::phase::testing && !std::exchange(record.left_barrier, true)) {
    waiting_.clear();
    job_->self.send(barrier, barrier::leave{me()});
  }
  while (const auto candidate = record.route.next_candidate()) {
    barrier && !record.left_barrier ? ask(*candidate) : record.route.admit(*candidate);
  }
  while (holds_locks && !waiting_.empty()) pass(waiting_.begin()->first);
}

void barrier_link::ask(step_index index) {
  auto& entry = waiting_.try_emplace(index, job_->self).first->second;
  const auto id = entry.request.open([this, index, &entry](message& body) {
    if (job_->record.route.now() != flow::phase::testing) return;
    if (is_any<barrier::held>(body)) {
      entry.announced = true;
      return job_->emit(event_kind::barrier_waiting, job_->loaded().steps[index].id, {});
    }
    pass(index);
    on_pass_();
  });
  job_->self.send(job_->setting->barrier, barrier::reach{id, me(), index});
}

void barrier_link::pass(step_index index) {
  if (waiting_.extract(index).mapped().announced)
    job_->emit(event_kind::barrier_passed, job_->loaded().steps[index].id, {});
  job_->record.route.admit(index);
}

void barrier_link::report_complete(step_index index) const {
  if (job_->record.left_barrier || !job_->loaded().execution.by_dependencies) return;
  job_->self.send(job_->setting->barrier, barrier::complete{me(), index});
}

}  // namespace troupe
