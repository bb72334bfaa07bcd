#pragma once

#include <deque>

#include "records/audit/finding.hpp"
#include "records/audit/wait_graph.hpp"
#include "records/event_sink.hpp"

namespace troupe {

/// Finds cycles of waiters, also those that a timeout or an abort broke later.
///
/// The rule is `deadlock`, or `task-deadlock` if the cycle runs through a background task that had to be
/// stopped. The events cannot tell whether such a task would have ended by itself in the end.
class deadlock_finder : public event_sink {
 public:
  void write(const event& happened) override;

  /// Call it once, after the last event.
  std::vector<finding> finish();

 private:
  struct suspect {
    audit::wait_cycle cycle;
    std::size_t served = 0;
    bool timed_out = false;
  };
  struct watched_wait {
    std::size_t suspect;
    audit::resource wanted;
  };

  void examine_changes_before(duration cutoff);
  void examine(const job_key& job, duration cutoff);
  void follow_suspects(const event& happened);

  audit::wait_graph graph_;
  duration allowance_ = scheduling_allowance;
  /// The jobs that may have become stuck, and when.
  std::deque<std::pair<duration, job_key>> changes_;
  std::vector<suspect> suspects_;
  /// The `seq` of the waits of all suspects.
  std::set<std::uint64_t> suspected_;
  /// By job and step.
  std::map<job_key, std::multimap<std::string, watched_wait>> watched_;
  /// The `seq` of the spawns of running tasks, and of those that ended by themselves.
  std::map<std::pair<job_key, std::string>, std::uint64_t> running_tasks_;
  std::set<std::uint64_t> self_ending_tasks_;
};

}  // namespace troupe
