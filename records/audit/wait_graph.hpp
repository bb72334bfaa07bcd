#pragma once

#include "records/audit/resource_ledger.hpp"

namespace troupe::audit {

/// Waiters that only each other can free.
struct wait_cycle {
  std::vector<waiter> waiters;
  /// The `seq` of the spawn of each task that is taken never to end unless its job stops it.
  std::set<std::uint64_t> tasks;
  /// Who waits for what, and who holds that.
  std::vector<std::string> links;
  std::set<std::uint64_t> events;
};

/// Who must act before each waiter can go on. A step's lock is freed by that step, a station or a lock kept
/// across steps by its job, and a task's lock by the job that would stop the task.
class wait_graph {
 public:
  void apply(const event& happened);
  const resource_ledger& ledger() const { return ledger_; }

  /// The cycle through `start`, if nothing outside it can break it. Waits that began after `cutoff` count
  /// as about to end.
  std::optional<wait_cycle> cycle_through(const waiter& start, duration cutoff);

 private:
  struct task {
    std::uint64_t seq = 0;
    /// The `seq` of the grants that it holds.
    std::set<std::uint64_t> grants;
    bool is_stopping = false;
  };

  struct running_step {
    std::uint64_t seq = 0;
    std::string joins;
    bool keeps = false;
  };

  struct job_activity {
    std::map<std::string, running_step> running;
    std::map<std::string, task> tasks;
    /// The `seq` of the grants whose step has finished.
    std::set<std::uint64_t> kept;
  };

  class search;

  void spawn(const event& spawned);
  void finish_step(const event& finished);

  resource_ledger ledger_;
  std::map<job_key, job_activity> jobs_;
  /// Waiters known to have a way out, until the next event or another cutoff.
  std::set<std::uint64_t> free_;
  duration free_cutoff_{};
  /// A node tells of a release late, so a lock that outlasts its step need not be a kept one.
  bool releases_lag_ = false;
};

}  // namespace troupe::audit
