#pragma once

#include "actors/job/pool_walk.hpp"
#include "actors/job/shared_turn.hpp"
#include "actors/job/task_roster.hpp"
#include "actors/work/work_run.hpp"

namespace troupe {

/// One start of a step, through all its attempts.
///
///     (pool station) ─▶ locks ─▶ work ─▶ release ─▶ (delay, and back to locks) ─▶ (leave the station)
class step_run {
 public:
  step_run(const job_context& job, lock_holdings& holdings, task_roster& tasks);

  /// Takes what `flow::next_start` gave. Calls back once, deferred, after the flow has been told the ending.
  void start(std::vector<step_index> steps, std::function<void(std::optional<step_index>)> done);

  /// Ends whatever the step is doing or waiting for, and allows no further attempt.
  void interrupt(stop_cause cause, const std::string& reason, duration grace = plugin::grace_period);

  /// Whether its station, a lock of its own or a channel that it uses is on that node.
  bool depends_on(const std::string& host) const;

  /// Whether it waits for another job, a task, a person or a reading, or its work has been told to stop.
  bool is_held_up() const;
  /// Whether it waits only for time to pass.
  bool is_dwelling() const {
    return state_ == state::delay || (state_ == state::work && work_->is_dwelling());
  }

  /// Gives a teardown step its last second.
  void hurry();

  /// In a simulation where nothing more can happen; see `supervision::stall`.
  void stall(bool for_others);
  /// Empty unless the step itself aborts its job, as a prompt's button or a wait's `on_timeout` can.
  const std::string& abort_reason() const { return abort_reason_; }

 private:
  enum class state { pool, sharing, locks, work, bookkeeping, delay };

  const step& entry() const { return job_->loaded().steps[progress_->index.value()]; }
  work_result interruption() const;
  void begin_attempt();
  void join_other_slots();
  void clear_the_way();
  void take_locks();
  void begin_work();
  void end_attempt(work_result result);
  void decide_retry();
  void conclude();

  const job_context* job_;
  lock_holdings* holdings_;
  task_roster* tasks_;
  std::list<step_progress>::iterator progress_;
  std::function<void(std::optional<step_index>)> done_;
  state state_ = state::bookkeeping;
  pool_walk pool_;
  shared_turn turn_;
  std::shared_ptr<void> clearing_;
  lock_acquisition acquisition_;
  std::vector<std::string> lock_names_;
  std::vector<std::string> locks_in_use_;
  gathering releases_;
  std::optional<work_run> work_;
  timer delay_;
  timer last_second_;
  int retries_ = 0;
  std::string abort_reason_;
  std::optional<stop_cause> cause_;
  std::string reason_;
};

}  // namespace troupe
