#pragma once

#include <set>

#include "actors/job/lock_holdings.hpp"

namespace troupe {

/// A job's background tasks (messages/task.hpp).
class task_roster {
 public:
  /// `on_abort` is called when a task's own work ends the job, as a wait with `safe_shutdown` does.
  task_roster(const job_context& job, lock_holdings& holdings,
              std::function<void(const std::string&)> on_abort)
      : job_(&job), holdings_(&holdings), on_abort_(std::move(on_abort)) {}

  /// Starts the step's work as a task, which takes over the use of `locks`, and calls back once it is under
  /// way. Throws std::runtime_error if it cannot start.
  void spawn(const work_site& site, std::vector<std::string>& locks, std::function<void()> done);

  bool has(const std::string& handle) const { return tasks_.contains(handle); }

  /// Null until the task has ended and its locks are back.
  const task::ended* result_of(const std::string& handle) const;

  /// What a `stop` or a `join` makes of a task that has ended, or that was never spawned.
  work_result collect(const task_work& control);

  void stop(const std::string& handle);

  /// Calls back, directly, when any task ends, for as long as the returned token lives.
  std::shared_ptr<void> on_end(std::function<void()> listener);

  /// Calls back, deferred, when these tasks have ended. `listening` holds the token of `on_end` until then.
  void stop_and_await(const std::vector<std::string>& handles, std::shared_ptr<void>& listening,
                      std::function<void()> done);

  /// The running tasks that must end before that step can do its work.
  std::vector<std::string> in_the_way_of(const step& next) const;

  /// Stops every task, or only those that write channels, and calls back, deferred, when they have ended.
  /// Stopping every task ends the job's work, so the propagating joins that it passed over are then judged.
  void stop_all(bool only_writers, std::function<void()> done);

  /// Stops every task, with that much grace.
  void stop_within(duration grace);

  /// Cuts the grace period of those that are stopping.
  void hurry();
  bool holds_locks() const;
  bool any_running() const;
  bool any_stopping() const;

 private:
  struct entry {
    entry(actor& self, const step& from) : spawner(&from), reports(self), releases(self) {}

    const step* spawner;
    address worker;
    std::vector<std::string> locks;
    exchange reports;
    gathering releases;
    std::optional<task::ended> result;
    bool stopping = false;
    bool cut_short = false;
  };

  void take_end(entry& task, task::ended& ended);
  work_result result_for(const task_work& control) const;
  void judge_missed_joins();
  bool has_stop_step(const std::string& handle) const;
  bool would_undo(const entry& task, const step& next) const;
  bool would_block(const entry& task, const step& next) const;

  const job_context* job_;
  lock_holdings* holdings_;
  std::function<void(const std::string&)> on_abort_;
  std::map<std::string, entry> tasks_;
  /// The handles whose propagating join found no task, and was skipped since the job had already gone wrong.
  std::set<std::string> excused_;
  std::vector<std::weak_ptr<std::function<void()>>> listeners_;
  std::shared_ptr<void> stopping_all_;
};

}  // namespace troupe
