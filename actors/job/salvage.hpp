#pragma once

#include "actors/job/job_record.hpp"

namespace troupe {

/// Ends all that a dead job left open: first its work, then its steps, and only then its locks and stations.
class salvage {
 public:
  explicit salvage(const job_context& job) : job_(&job), evictions_(job.self) {}

  /// Calls back, deferred, when the record can be carried on from.
  void start(const std::string& cause, std::function<void()> done);

 private:
  void evict(const address& from);
  void evict(const job_setting::directory& all);
  void leave_pool_queues();
  void end_steps(const std::string& cause);
  bool put_back(step_progress& progress);
  void end_waits(const std::string& cause);

  const job_context* job_;
  gathering evictions_;
};

}  // namespace troupe
