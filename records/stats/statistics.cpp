#include "records/stats/statistics.hpp"

#include <fmt/format.h>

#include "records/stats/distribution.hpp"
#include "records/stats/sections.hpp"
#include "records/store/columns.hpp"

namespace troupe::stats {
namespace {

/// An object for each row, with `keys` for its columns.
json rows_as_objects(store::statement query, std::initializer_list<const char*> keys) {
  json rows = json::array();
  while (query.next()) {
    auto& row = rows.emplace_back(json::object());
    int place = 0;
    for (const auto* key : keys) row[key] = store::column_value(query, place++);
  }
  return rows;
}

}  // namespace

json job_counts(const population& jobs) {
  auto groups =
      jobs.select("SELECT simulated, outcome, count(*), sum(interrupted) FROM chosen GROUP BY 1, 2");
  json counts = json::object();
  for (const auto* key : {"total", "PASS", "FAIL", "TIMEOUT", "ABORTED", "ERROR", "interrupted", "running",
                          jobs.simulated() ? "real" : "simulated"})
    counts[key] = 0;
  const auto add = [&](const std::string& key, std::int64_t more) {
    counts[key] = counts.value(key, std::int64_t{0}) + more;
  };
  while (groups.next()) {
    add("total", groups.integer(2));
    if ((groups.integer(0) != 0) != jobs.simulated()) {
      add(jobs.simulated() ? "real" : "simulated", groups.integer(2));
    } else {
      add(groups.is_null(1) ? "running" : groups.text(1), groups.integer(2));
      add("interrupted", groups.integer(3));
    }
  }
  return counts;
}

json unit_yield(const population& jobs) {
  // A serial that Troupe made up names no unit, so each such job is a unit of its own.
  auto units = jobs.select(R"(,
    units AS (
      SELECT min(id) AS first_job, max(id) AS last_job FROM judged
      GROUP BY plan, serial, iif(serial_generated OR coalesce(serial, '') = '', id, 0))
    SELECT count(*),
      total((SELECT outcome FROM jobs WHERE id = first_job) = 'PASS'),
      total((SELECT outcome FROM jobs WHERE id = last_job) = 'PASS')
    FROM units)");
  units.next();
  return {{"units", units.integer(0)},
          {"passed_first", units.integer(1)},
          {"passed_finally", units.integer(2)},
          {"first_pass", share_of(units.real(1), units.real(0))},
          {"final", share_of(units.real(2), units.real(0))}};
}

json slot_yields(const population& jobs) {
  return rows_as_objects(jobs.select(R"(
    SELECT station, slot, count(*), sum(outcome = 'PASS'), avg(outcome = 'PASS') FROM judged
    GROUP BY station, slot ORDER BY station, length(slot), slot)"),
                         {"station", "slot", "jobs", "passed", "yield"});
}

json pareto(const population& jobs) {
  const auto sql = fmt::format(R"(,
    failing AS (
      SELECT plan, step, {} AS nth, count(DISTINCT job) AS failures FROM judged CROSS JOIN steps ON job = id
      WHERE judged.outcome != 'PASS' AND counts AND steps.outcome IN ('FAIL', 'TIMEOUT') GROUP BY 1, 2, 3)
    SELECT plan, step, nth, failures, failures / total(failures) OVER (),
      total(failures) OVER (ORDER BY failures DESC, plan, step, nth) / total(failures) OVER ()
    FROM failing ORDER BY failures DESC, plan, step, nth)",
                               jobs.occurrence("judged", "plan_index"));
  return rows_as_objects(jobs.select(sql), {"plan", "step", "occurrence", "failures", "share", "cumulative"});
}

json cycle_time(const population& jobs) {
  std::vector<double> seconds;
  for (auto query = jobs.select("SELECT duration_s FROM judged"); query.next();)
    seconds.push_back(query.real(0));
  if (seconds.empty()) return nullptr;
  std::ranges::sort(seconds);
  return {{"jobs", seconds.size()},
          {"mean_s", distribution_of(seconds).mean},
          {"median_s", quantile(seconds, 0.5)},
          {"p95_s", quantile(seconds, 0.95)},
          {"min_s", seconds.front()},
          {"max_s", seconds.back()}};
}

json resource_use(const population& jobs) {
  // A hold names its station by id alone; the step that ended during it has the index.
  const auto station = jobs.occurrence("ended", R"(
    SELECT plan_index FROM steps WHERE job = holds.job AND step = holds.step
      AND end_s BETWEEN holds.start_s AND holds.end_s ORDER BY execution DESC LIMIT 1)");
  const auto sql = fmt::format(R"(,
    spans AS MATERIALIZED (SELECT run, max(start_s + duration_s) - min(start_s) AS span_s FROM ended GROUP BY run),
    by_run AS (
      SELECT run, kind, resource, iif(kind = 'pool', step, NULL) AS stop, iif(kind = 'pool', {}, NULL) AS nth,
        sum(ending = 'released') AS grants, sum(ending = 'timeout') AS timeouts, count(*) AS requests,
        total(end_s - holds.start_s) AS busy_s, total(holds.start_s - asked_s) AS wait_s,
        max(holds.start_s - asked_s) AS longest_s
      FROM ended CROSS JOIN holds ON job = id WHERE kind = 'lock' OR ending = 'released' GROUP BY 1, 2, 3, 4, 5)
    SELECT kind, resource, stop, nth, sum(grants), sum(timeouts), total(busy_s), total(busy_s) / total(span_s),
      total(wait_s) / sum(requests), max(longest_s)
    FROM by_run JOIN spans USING (run) GROUP BY 1, 2, 3, 4 ORDER BY 8 DESC, 1, 2, 3, 4)",
                               station);
  return rows_as_objects(jobs.select(sql), {"kind", "resource", "station", "occurrence", "grants", "timeouts",
                                            "busy_s", "utilisation", "mean_wait_s", "max_wait_s"});
}

json statistics(store::archive& results, const store::job_filter& filter, bool simulated) {
  const population jobs(results, filter, simulated);
  json all = json::object();
  all["jobs"] = job_counts(jobs);
  all["yield"] = unit_yield(jobs);
  all["cycle_time"] = cycle_time(jobs);
  all["pareto"] = pareto(jobs);
  all["slots"] = slot_yields(jobs);
  all["resources"] = resource_use(jobs);
  all["measurements"] = measurement_statistics(jobs);
  results.require_undisturbed();
  return all;
}

}  // namespace troupe::stats
