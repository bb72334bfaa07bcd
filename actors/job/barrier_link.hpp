#pragma once

#include "actors/job/job_record.hpp"

namespace troupe {

/// Admits a job's steps to its flow, at once or when the barrier lets them pass (messages/barrier.hpp).
class barrier_link {
 public:
  /// `on_pass` is called after a step that waited has been admitted.
  barrier_link(const job_context& job, std::function<void()> on_pass)
      : job_(&job), on_pass_(std::move(on_pass)) {}

  /// Takes all of the flow's candidates. A job that holds a lock must not wait, or it could block the very
  /// jobs that it waits for.
  void admit_candidates(bool holds_locks);

  void report_complete(step_index index) const;
  bool is_waiting() const { return !waiting_.empty(); }

 private:
  struct wait {
    explicit wait(actor& self) : request(self) {}

    exchange request;
    bool announced = false;
  };

  barrier::member me() const { return {job_->setting->key.cycle, job_->setting->slot->index}; }
  void ask(step_index index);
  void pass(step_index index);

  const job_context* job_;
  std::function<void()> on_pass_;
  std::map<step_index, wait> waiting_;
};

}  // namespace troupe
