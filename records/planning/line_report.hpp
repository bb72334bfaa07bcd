#pragma once

#include <ostream>

#include "records/audit/resource_ledger.hpp"
#include "records/event_sink.hpp"

namespace troupe {

/// How a lock or a pool station was used.
struct resource_use {
  audit::resource used;
  std::size_t uses = 0;
  duration busy{};
  /// A wait for a pool counts for the station that ended it, or else the first that it was for.
  double waited_s = 0;
  duration longest_wait{};
  /// All the time that jobs waited while they needed this, whichever station they then took.
  double wanted_s = 0;
  /// The share of the run for which it was held.
  double utilisation = 0;
};

/// Works out a run's throughput and what limits it.
class line_report : public event_sink {
 public:
  void write(const event& happened) override;

  std::size_t slots() const { return slots_.size(); }
  /// Jobs that finished, whatever their outcome.
  std::size_t units() const { return units_; }
  /// Those of them that ended as TIMEOUT, ABORTED or ERROR.
  std::size_t units_cut_short() const { return units_cut_short_; }
  /// Of the units that were not cut short, which may have skipped the bottleneck. 0 for a run that took no
  /// time.
  double units_per_hour() const;
  /// From a job's start to its end, for the same units.
  duration mean_cycle_time() const;
  /// Busiest first.
  std::vector<resource_use> resources() const;

  /// The busiest of the resources that jobs spent over 1% of their time waiting for, such as "lock 'dmm'";
  /// "the slots" if there is none.
  std::string bottleneck() const;

  json to_json() const;
  void print(std::ostream& out) const;

 private:
  std::size_t units_tested() const { return units_ - units_cut_short_; }
  void add_wait(const audit::waiter& wait, const event& ending);

  audit::resource_ledger ledger_;
  std::map<audit::resource, resource_use> uses_;
  std::set<std::string> slots_;
  std::map<job_key, duration> started_;
  std::size_t units_ = 0;
  std::size_t units_cut_short_ = 0;
  double job_seconds_ = 0;
  double tested_seconds_ = 0;
  duration length_{};
};

}  // namespace troupe
