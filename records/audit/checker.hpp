#pragma once

#include <memory>

#include "records/audit/finding.hpp"
#include "records/audit/resource_ledger.hpp"

namespace troupe::audit {

/// What the checkers of one run share.
struct audit_state {
  /// As it was before the event being checked.
  resource_ledger ledger;
  /// The waits that this event ends.
  std::vector<waiter> ended_waits;
  duration allowance = scheduling_allowance;
  bool is_simulated = false;
  /// Of the latest event. `last_seq` is 0 before the first.
  duration now{};
  std::uint64_t last_seq = 0;
  std::vector<finding> findings;

  void report(std::string rule, std::string message, std::vector<std::uint64_t> events) {
    findings.push_back({std::move(rule), std::move(message), std::move(events)});
  }
};

/// Checks one invariant, from the events alone.
class checker {
 public:
  virtual ~checker() = default;
  virtual void check(const event& happened, audit_state& run) = 0;
  virtual void finish(audit_state& /*run*/) {}
};

/// `stream-form`, `cut-short`: `seq` has no gaps, `t` never decreases, and the run's events enclose the rest.
std::unique_ptr<checker> check_stream_form();
/// `one-holder`, `released`: a resource has one holder at most, which releases it before it finishes.
std::unique_ptr<checker> check_exclusive_holding();
/// `locks-held`: a step or task runs only while its job holds its locks.
std::unique_ptr<checker> check_locks_held();
/// `lock-order`: one acquisition takes its locks in alphabetical order.
std::unique_ptr<checker> check_lock_order();
/// `ends-once`, `inside-job`: what starts ends once, and a job's events lie between its start and its end.
std::unique_ptr<checker> check_lifecycles();
/// `task-grace`: a task ends at most 5 s after it was told to stop.
std::unique_ptr<checker> check_task_grace();
/// `verdict`: a job is no better than its counting steps, and a run no better than its jobs.
std::unique_ptr<checker> check_verdicts();
/// `queue-order`: a lock serves its waiters in order of arrival.
std::unique_ptr<checker> check_lock_queues();
/// `queue-order`, `idle-station`: so does a station, and it never stands free while a job needs it.
std::unique_ptr<checker> check_pool_queues();
/// `teardown`: no job skips its teardown.
std::unique_ptr<checker> check_teardown();
/// `left-unsafe`: a job that does not pass leaves its outputs safe, or says that it could not.
std::unique_ptr<checker> check_safe_outputs();

/// `pass-after-abort`: no job passes that an abort or an alarm reached, or was due to reach, before its last
/// step ended.
std::unique_ptr<checker> check_passes();
/// `old-snapshot`: a unit that is started after a change of plan runs that plan or a later one.
std::unique_ptr<checker> check_snapshots();
/// `late-reply`: no step passes or fails after its deadline.
std::unique_ptr<checker> check_deadlines();
/// `teardown-started`: each teardown step starts, unless a second abort, a lost node or a stuck holder
/// prevents it.
std::unique_ptr<checker> check_teardown_starts();
/// `safe-owed`, `left-live`: a safe value is owed until it gets through, and an abort leaves no earlier
/// output live.
std::unique_ptr<checker> check_bench_outputs();

}  // namespace troupe::audit
