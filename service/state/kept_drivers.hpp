#pragma once

#include <mutex>

#include "actors/run_setup.hpp"

namespace troupe::service {

/// Lets the drivers of station scope outlive a run, so that a roll-over neither closes an instrument nor
/// restarts a plug.
class kept_drivers {
 public:
  /// Makes the run's station-scope plugins use the kept drivers.
  void lend_to(run_setup& setup);

  /// Says, before a run closes, which drivers skip their cleanup: those that `next` defines in the same way.
  /// With a null `next`, none.
  void keep_for(const run_setup& current, const run_setup* next);

  /// After a run: ends the drivers that are not kept. Returns what went wrong.
  std::vector<std::string> release_rest();

 private:
  struct kept_driver;
  class loan;

  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<kept_driver>> drivers_;
};

}  // namespace troupe::service
