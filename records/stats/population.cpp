#include <fmt/format.h>

#include "records/stats/sections.hpp"

namespace troupe::stats {

population::population(store::archive& results, const store::job_filter& filter, bool simulated)
    : results_(&results), filter_(&filter), simulated_(simulated) {
  // An index moves when the plan is edited, but the order among the steps of one id seldom does.
  auto found = select(R"(,
    places AS (SELECT DISTINCT run, step, plan_index FROM ended CROSS JOIN steps ON job = id),
    ranked AS (
      SELECT plan_sha256, plan_index, count(*) OVER (PARTITION BY plan_sha256, step) AS sharing,
        row_number() OVER (PARTITION BY plan_sha256, step ORDER BY plan_index) AS occurrence
      FROM (SELECT DISTINCT plan_sha256, step, plan_index FROM places JOIN runs ON id = run))
    SELECT group_concat(printf('(%Q, %d, %d)', plan_sha256, plan_index, occurrence)) FROM ranked
    WHERE sharing > 1)");
  if (found.next()) namesakes_ = found.text(0);
}

store::statement population::select(std::string_view sql) const {
  return results_->select(*filter_,
                          fmt::format(R"(,
    ended AS NOT MATERIALIZED (SELECT * FROM chosen WHERE simulated = {:d} AND outcome IS NOT NULL),
    judged AS NOT MATERIALIZED (SELECT * FROM ended WHERE outcome IN ('PASS', 'FAIL', 'TIMEOUT')),
    namesakes (hash, place, occurrence) AS MATERIALIZED (VALUES {})
    {})",
                                      simulated_, namesakes_.empty() ? "(0, 0, 0)" : namesakes_, sql));
}

std::string population::occurrence(std::string_view table, std::string_view plan_index) const {
  if (namesakes_.empty()) return "NULL";
  return fmt::format("(SELECT occurrence FROM namesakes WHERE hash = {}.plan_sha256 AND place = ({}))", table,
                     plan_index);
}

}  // namespace troupe::stats
