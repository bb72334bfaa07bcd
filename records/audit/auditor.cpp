#include "records/audit/auditor.hpp"

namespace troupe {

auditor::auditor() {
  using namespace audit;
  for (const auto make : {check_stream_form, check_exclusive_holding, check_locks_held, check_lock_order,
                          check_lifecycles, check_task_grace, check_verdicts, check_lock_queues,
                          check_pool_queues, check_teardown, check_safe_outputs, check_passes,
                          check_deadlines, check_snapshots, check_teardown_starts, check_bench_outputs})
    checkers_.push_back(make());
}

void auditor::write(const event& happened) {
  if (happened.kind == event_kind::run_started) {
    run_.allowance = allowance_for(happened);
    run_.is_simulated = member(happened.fields, "simulated") == true;
  }
  run_.now = happened.t;
  run_.last_seq = happened.seq;
  run_.ended_waits = run_.ledger.ended_by(happened);
  for (const auto& checker : checkers_) checker->check(happened, run_);
  run_.ledger.apply(happened);
}

std::vector<finding> auditor::finish() {
  for (const auto& checker : checkers_) checker->finish(run_);
  return std::move(run_.findings);
}

}  // namespace troupe
