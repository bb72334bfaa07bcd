#pragma once

#include "actors/job/job_record.hpp"

namespace troupe {

/// One job's part in one attempt at a shared step (messages/sharing.hpp).
class shared_turn {
 public:
  explicit shared_turn(const job_context& job) : job_(&job), request_(job.self) {}

  /// Calls back directly: with another job's result, or with nothing if this job is to run the attempt.
  void join(step_index index, int attempt, std::function<void(std::optional<work_result>)> done);

  /// If this job leads, gives the others its result.
  void publish(const work_result& result, duration started);

  /// Stops waiting, or leaves the attempt to another job.
  void withdraw();

 private:
  barrier::member me() const { return {job_->setting->key.cycle, job_->setting->slot->index}; }
  void report(json result);

  const job_context* job_;
  exchange request_;
  bool was_held_ = false;
  bool leads_ = false;
};

}  // namespace troupe
