#pragma once

#include "records/store/archive.hpp"

/// The parts of `statistics`.
namespace troupe::stats {

/// The jobs that the statistics are of.
class population {
 public:
  population(store::archive& results, const store::job_filter& filter, bool simulated);

  bool simulated() const { return simulated_; }

  /// Prepares `sql`, which may read `ended`, the jobs with any verdict, and `judged`, those whose verdict
  /// is about the unit.
  store::statement select(std::string_view sql) const;

  /// SQL that tells apart the steps of a plan which share an id: 1 for the first in the plan, 2 for the next,
  /// and NULL for a step whose id is its own. `plan_index` is SQL too, and `table` has the step's job.
  std::string occurrence(std::string_view table, std::string_view plan_index) const;

 private:
  store::archive* results_;
  const store::job_filter* filter_;
  bool simulated_;
  /// SQL rows of a plan's hash, a step's index and its occurrence. Empty if no steps share an id.
  std::string namesakes_;
};

/// `part / whole`, or null if there is no whole.
inline json share_of(double part, double whole) {
  return whole > 0 ? json(part / whole) : json();
}

json job_counts(const population& jobs);
json unit_yield(const population& jobs);
json slot_yields(const population& jobs);
json pareto(const population& jobs);
json cycle_time(const population& jobs);
json measurement_statistics(const population& jobs);
json resource_use(const population& jobs);

}  // namespace troupe::stats
