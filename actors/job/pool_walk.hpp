#pragma once

#include "actors/job/job_record.hpp"

namespace troupe {

/// Gets a job one of the pool stations that it still needs (messages/pool.hpp).
class pool_walk {
 public:
  pool_walk(const job_context& job, step_progress& progress) : job_(&job), progress_(&progress) {}

  /// Calls back, directly, once `progress.index` is the job's station.
  void start(std::vector<step_index> stations, std::function<void()> done);

  /// Gives back the pool station, or stops waiting for one.
  void leave();

  const std::string& group() const { return job_->loaded().steps[pool_stations_.front()].pool_group; }

 private:
  void ask_next();
  void accept(std::size_t offered);
  void announce_wait();

  const job_context* job_;
  step_progress* progress_;
  std::vector<step_index> pool_stations_;
  /// One for each station asked so far; null once it has been left.
  std::vector<std::unique_ptr<exchange>> requests_;
  std::function<void()> done_;
};

}  // namespace troupe
