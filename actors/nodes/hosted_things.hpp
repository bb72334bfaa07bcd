#pragma once

#include "actors/bench/lock_table.hpp"
#include "actors/nodes/busy_history.hpp"
#include "actors/nodes/nodes.hpp"

namespace troupe {

/// What a node lends, and the counters that its guests share. Locks and pool stations are looked up here and
/// not by the bench, so that a hand-over across the network takes no further turn.
class hosted_things {
 public:
  hosted_things(actor& gateway, const run_setup& run, std::uint64_t incarnation)
      : gateway_(&gateway), run_(&run), claimables_(gateway), incarnation_(incarnation) {}

  actor& gateway() const { return *gateway_; }
  const run_setup& run() const { return *run_; }

  /// Set before any guest comes.
  std::shared_ptr<const bench_directory> bench;

  /// The lock or pool station, which stays until it is given back. Null if there are too many.
  address take(const std::string& label);
  void give_back(const std::string& label) { claimables_.give_back(label); }

  job_id next_job() { return ++last_job_; }
  job_id last_job() const { return last_job_; }
  std::uint64_t next_number() { return ++last_number_; }
  std::string next_token();
  busy_history& busy() { return busy_; }

 private:
  actor* gateway_;
  const run_setup* run_;
  lock_table claimables_;
  std::uint64_t incarnation_;
  job_id last_job_ = 0;
  std::uint64_t last_number_ = 0;
  busy_history busy_;
};

}  // namespace troupe
