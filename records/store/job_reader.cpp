#include "records/store/job_reader.hpp"

#include <limits>

#include "records/store/columns.hpp"
#include "records/store/utc.hpp"

namespace troupe::store {
namespace {

/// The places of `job_reader::columns`.
enum job_place : int {
  id_place,
  run_place,
  slot_place,
  cycle_place,
  start_place,
  duration_place,
  started_place,
  interrupted_place,
  simulated_place,
  plan_place,
  hash_place,
  station_place,
  version_place,
  bundle_place,
  fields_place
};

/// An object with room for its members: growing one would copy them all.
json roomy_object(std::size_t members) {
  json object = json::object();
  object.get_ref<json::object_t&>().reserve(members);
  return object;
}

}  // namespace

job_reader::job_reader(database& db)
    : steps_(db.prepare(R"(
        SELECT execution, step, attempt, plan_index, name, stage, outcome, counts, start_s, end_s, error, extra
        FROM steps WHERE job = ? ORDER BY execution)")),
      measurements_(db.prepare(R"(
        SELECT execution, curve, name, value, unit, outcome, limit_text, min, max, extra
        FROM measurements LEFT JOIN curves USING (job, execution, position)
        WHERE job = ? ORDER BY execution, position)")),
      endings_(db.prepare(R"(
        SELECT kind, step, fields FROM events
        WHERE run = ? AND job = ? AND kind IN ('task.finished', 'prompt.answered', 'prompt.unanswered')
        ORDER BY seq)")),
      events_(db.prepare(R"(
        SELECT seq, t, kind, severity, step, fields FROM events WHERE run = ?1 AND job = ?2
        UNION ALL
        SELECT seq, t, kind, severity, step, fields FROM events
        WHERE run = ?1 AND job IS NULL AND t BETWEEN ?3 AND ?4
        ORDER BY seq)")),
      holds_(db.prepare(R"(
        SELECT kind, resource, step, asked_s, start_s, end_s, ending FROM holds WHERE job = ? ORDER BY seq)")) {
}

json job_reader::read(const statement& job, job_detail detail) {
  auto entry = roomy_object(32);
  entry["id"] = job.integer(id_place);
  entry["slot"] = job.text(slot_place);
  entry["cycle"] = job.integer(cycle_place);
  join_object(job, fields_place, job_columns, entry);
  entry["start_s"] = job.real(start_place);
  entry["duration_s"] = job.real(duration_place);
  entry["started_at"] = format_utc(job.integer(started_place));
  entry["interrupted"] = job.integer(interrupted_place) != 0;
  entry["simulated"] = job.integer(simulated_place) != 0;
  entry["run"] = job.integer(run_place);
  entry["plan"] = job.text(plan_place);
  entry["plan_sha256"] = job.text(hash_place);
  entry["station"] = job.text(station_place);
  entry["version"] = job.text(version_place);
  entry["bundle"] = job.text(bundle_place);
  // Older records lack these.
  for (const auto* key : {"plan_version", "overrides", "snapshot"}) entry.emplace(key, nullptr);
  if (detail == job_detail::heading) return entry;
  entry["steps"] = read_steps(job.integer(id_place));
  add_tasks_and_prompts(job, entry);
  if (detail == job_detail::summary) return entry;
  entry["events"] = read_events(job);
  entry["holds"] = read_holds(job.integer(id_place));
  return entry;
}

json job_reader::read_steps(std::int64_t job) {
  json steps = json::array();
  steps_.with({job});
  bool measured = measurements_.with({job}).next();
  while (steps_.next()) {
    auto step = roomy_object(step_columns.size() + 4);
    step["id"] = steps_.text(1);
    join_object(steps_, 2, step_columns, step);
    auto& measurements = step["measurements"] = json::array();
    for (; measured && measurements_.integer(0) == steps_.integer(0); measured = measurements_.next()) {
      auto& measurement = measurements.emplace_back(json::object());
      join_object(measurements_, 2, measurement_columns, measurement);
      if (!measurements_.is_null(1)) measurement["curve"] = json::parse(measurements_.view(1));
    }
    steps.push_back(std::move(step));
  }
  return steps;
}

void job_reader::add_tasks_and_prompts(const statement& row, json& job) {
  endings_.with({row.integer(run_place), row.integer(id_place)});
  while (endings_.next()) {
    json entry{{"step", endings_.text(1)}};
    entry.update(json::parse(endings_.view(2)));
    job[endings_.view(0) == "task.finished" ? "tasks" : "prompts"].push_back(std::move(entry));
  }
}

json job_reader::read_events(const statement& row) {
  // The sum of two rounded times may fall just short of the job's last instant.
  constexpr double slack_s = 1e-9;
  json events = json::array();
  const double start_s = row.real(start_place);
  // An interrupted job was still in its slot after its last finished step, for as long as the run lasted.
  const double end_s = row.integer(interrupted_place) != 0 ? std::numeric_limits<double>::max()
                                                           : start_s + row.real(duration_place) + slack_s;
  events_.with({row.integer(run_place), row.integer(id_place), start_s, end_s});
  while (events_.next()) {
    json entry{{"t", events_.real(1)}, {"kind", events_.text(2)}, {"severity", events_.text(3)}};
    if (!events_.view(4).empty()) entry["step"] = events_.text(4);
    entry.update(json::parse(events_.view(5)));
    events.push_back(std::move(entry));
  }
  return events;
}

json job_reader::read_holds(std::int64_t job) {
  json holds = json::array();
  holds_.with({job});
  while (holds_.next()) {
    auto& entry = holds.emplace_back(roomy_object(7));
    int place = 0;
    for (const auto* key : {"kind", "resource", "step", "asked_s", "start_s", "end_s", "ending"})
      entry[key] = column_value(holds_, place++);
  }
  return holds;
}

}  // namespace troupe::store
