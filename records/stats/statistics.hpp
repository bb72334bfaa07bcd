#pragma once

#include "records/store/archive.hpp"

namespace troupe::stats {

/// Yield, Pareto, Cpk, cycle time and use of resources, as docs/results.md defines them. They are of the real
/// jobs that `filter` chooses, or with `simulated` of the simulated ones.
json statistics(store::archive& results, const store::job_filter& filter, bool simulated = false);

}  // namespace troupe::stats
