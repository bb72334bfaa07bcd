#pragma once

#include <fmt/format.h>

#include "records/store/archive.hpp"

/// The parts of `statistics`.
namespace troupe::stats {

/// The jobs that the statistics are of.
struct population {
  store::archive* results;
  const store::job_filter* filter;
  bool simulated;

  /// Prepares `sql`, which may read `ended`, the jobs with any verdict, and `judged`, those whose verdict
  /// is about the unit.
  store::statement select(std::string_view sql) const {
    return results->select(*filter, fmt::format(R"(,
      ended AS NOT MATERIALIZED (SELECT * FROM chosen WHERE simulated = {:d} AND outcome IS NOT NULL),
      judged AS NOT MATERIALIZED (SELECT * FROM ended WHERE outcome IN ('PASS', 'FAIL', 'TIMEOUT'))
      {})",
                                                simulated, sql));
  }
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
