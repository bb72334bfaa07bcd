#pragma once

#include "actors/nodes/busy_history.hpp"
#include "actors/nodes/nodes.hpp"
#include "actors/station/registry.hpp"

namespace troupe {

/// What a node lends, and the counters that its guests share.
class hosted_things {
 public:
  hosted_things(actor& gateway, const run_setup& run, std::uint64_t incarnation)
      : gateway_(&gateway), run_(&run), own_(gateway, run), incarnation_(incarnation) {}

  actor& gateway() const { return *gateway_; }
  const run_setup& run() const { return *run_; }
  registry& own() { return own_; }

  /// Starts the lock or pool station when it is first asked for. Null if there are too many.
  address claimable(const std::string& label);

  job_id next_job() { return ++last_job_; }
  std::uint64_t next_number() { return ++last_number_; }
  std::string next_token();
  busy_history& busy() { return busy_; }

 private:
  actor* gateway_;
  const run_setup* run_;
  registry own_;
  std::uint64_t incarnation_;
  job_setting::directory claimables_;
  job_id last_job_ = 0;
  std::uint64_t last_number_ = 0;
  busy_history busy_;
};

}  // namespace troupe
