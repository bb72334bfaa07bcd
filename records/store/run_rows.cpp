#include "records/store/run_rows.hpp"

#include "records/store/columns.hpp"
#include "records/store/host_name.hpp"
#include "records/store/utc.hpp"

namespace troupe::store {
namespace {

/// In the order of `action`.
constexpr std::array action_sql{
    "UPDATE runs SET plan = ?3, station = ?4, version = ?5 WHERE id = ?2",
    "UPDATE runs SET outcome = ?3, duration_s = ?4 WHERE id = ?2",
    "INSERT INTO jobs (id, run, slot, cycle, started_ms, start_s, serial, serial_generated, outcome, error, "
    "extra) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    "UPDATE jobs SET duration_s = ?2, serial = ?3, serial_generated = ?4, outcome = ?5, error = ?6, "
    "extra = ?7 WHERE id = ?1",
    "INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    "INSERT INTO measurements VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    "INSERT INTO curves VALUES (?, ?, ?, ?)",
    "UPDATE measurements SET counts = 0 WHERE job = ?1 AND execution = (SELECT execution FROM steps "
    "WHERE job = ?1 AND plan_index = ?2 AND attempt = ?3 ORDER BY execution DESC LIMIT 1)",
    "UPDATE steps SET counts = 0 WHERE job = ?1 AND execution = (SELECT execution FROM steps "
    "WHERE job = ?1 AND plan_index = ?2 AND attempt = ?3 ORDER BY execution DESC LIMIT 1)",
    "INSERT INTO holds VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
    "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?)"};

/// The other kinds have tables of their own, or only tell progress and are left to the bundle.
bool belongs_in_events(event_kind kind) {
  switch (kind) {
    case event_kind::run_aborting:
    case event_kind::run_error:
    case event_kind::job_stalled:
    case event_kind::task_finished:
    case event_kind::prompt_shown:
    case event_kind::prompt_answered:
    case event_kind::prompt_unanswered:
    case event_kind::alarm_tripped:
    case event_kind::alarm_cleared:
    case event_kind::channel_unsafe:
    case event_kind::channel_safe:
    case event_kind::plan_changed:
    case event_kind::method_wait_timeout:
    case event_kind::log: return true;
    default: return false;
  }
}

cell whole_member(const json& object, std::string_view key) {
  const auto& value = member(object, key);
  return value.is_number_integer() ? cell(value.get<std::int64_t>()) : cell();
}

/// A record must say where it was made, also if no station file gives a name.
std::string station_or_host(const json& run_started) {
  const auto name = text_member(run_started, "station");
  return name.empty() ? host_name() : name;
}

}  // namespace

run_rows::run_rows(database& db, std::int64_t run, bool simulated)
    : db_(&db), run_(run), simulated_(simulated) {}

void run_rows::add(const event& happened) {
  const auto& fields = happened.fields;
  switch (happened.kind) {
    case event_kind::step_started: return;
    case event_kind::run_started:
      began_ = std::chrono::steady_clock::now() - happened.t;
      return queue(action::start_run, {}, run_, text_member(fields, "plan"), station_or_host(fields),
                   text_member(fields, "version"));
    case event_kind::run_finished:
      return queue(action::finish_run, {}, run_, text_member(fields, "outcome"), to_seconds(happened.t));
    case event_kind::job_started: return start_job(happened);
    default: break;
  }
  const auto job = jobs_.find(happened.job);
  if (job == jobs_.end()) {
    if (happened.kind == event_kind::job_finished) throw std::runtime_error("a job ended that never started");
    return add_event({}, happened);
  }
  add_to_job(job->second, happened);
  if (happened.kind == event_kind::job_finished) jobs_.erase(job);
}

void run_rows::add_to_job(open_job& job, const event& happened) {
  switch (happened.kind) {
    case event_kind::step_finished: return add_step(job, happened);
    case event_kind::job_identified:
    case event_kind::job_finished: return update_job(job, happened);
    default: break;
  }
  const auto kind = to_string(happened.kind);
  if (kind.starts_with("lock.") || kind.starts_with("pool.")) return add_hold(job, happened);
  add_event(job.id, happened);
}

void run_rows::start_job(const event& started) {
  // Counting back from now, not on from the run's start, follows a clock that was set in between.
  const auto age = simulated_ ? duration() : std::chrono::steady_clock::now() - began_ - started.t;
  const auto started_ms = utc_now_ms() - std::chrono::duration_cast<std::chrono::milliseconds>(age).count();
  auto& job = jobs_[started.job];
  job = {std::make_shared<std::int64_t>(), started.t, started.fields};
  queue(action::start_job, job.id, run_, started.job.slot, started.job.cycle, started_ms,
        to_seconds(started.t));
  split_object(job.fields, job_columns, {}, cells_);
}

void run_rows::update_job(open_job& job, const event& happened) {
  if (happened.fields.is_object()) job.fields.update(happened.fields);
  queue(action::update_job, job.id, to_seconds(happened.t - job.started_at));
  split_object(job.fields, job_columns, {}, cells_);
}

void run_rows::add_step(open_job& job, const event& finished) {
  const auto& fields = finished.fields;
  if (!member(fields, "supersedes").is_null()) {
    for (const auto what : {action::supersede_measurements, action::supersede_step})
      queue(what, job.id, whole_member(fields, "index"), whole_member(fields, "supersedes"));
  }
  const auto execution = ++job.executions;
  queue(action::add_step, job.id, execution, finished.step);
  split_object(fields, step_columns, "measurements", cells_);
  const std::int64_t counts = member(fields, "counts") == false ? 0 : 1;
  std::int64_t position = 0;
  for (const auto& measurement : member(fields, "measurements")) {
    queue(action::add_measurement, job.id, execution, ++position, finished.step, counts);
    split_object(measurement, measurement_columns, "curve", cells_);
    if (const auto& curve = member(measurement, "curve"); !curve.is_null())
      queue(action::add_curve, job.id, execution, position, to_text(curve));
  }
}

void run_rows::add_hold(open_job& job, const event& happened) {
  const auto ended = job.holds.add(happened);
  if (!ended) return;
  const auto kind = to_string(happened.kind);
  const auto dot = kind.find('.');
  queue(action::add_hold, job.id, static_cast<std::int64_t>(happened.seq), std::string(kind.substr(0, dot)),
        ended->resource, ended->step, to_seconds(ended->asked),
        to_seconds(ended->granted.value_or(happened.t)), to_seconds(happened.t),
        std::string(kind.substr(dot + 1)));
}

void run_rows::add_event(job_id job, const event& happened) {
  if (!belongs_in_events(happened.kind)) return;
  queue(action::add_event, std::move(job), run_, static_cast<std::int64_t>(happened.seq),
        to_seconds(happened.t), std::string(to_string(happened.kind)), std::string(to_string(happened.level)),
        happened.step, happened.fields.is_object() ? to_text(happened.fields) : "{}");
}

statement& run_rows::statement_for(action what) {
  const auto index = static_cast<std::size_t>(what);
  auto& prepared = statements_.at(index);
  if (!prepared) prepared = db_->prepare(action_sql.at(index));
  return *prepared;
}

void run_rows::commit(bool durable) {
  if (changes_.empty()) return;
  transaction all(*db_, durable);
  for (std::size_t i = 0; i < changes_.size(); ++i) {
    const auto& [what, job, first] = changes_[i];
    const auto end = i + 1 < changes_.size() ? changes_[i + 1].first_cell : cells_.size();
    if (job && what != action::start_job) cells_[first] = *job;
    statement_for(what).run(std::span<const cell>(cells_).subspan(first, end - first));
    if (what == action::start_job) *job = db_->last_id();
  }
  all.commit();
  changes_.clear();
  cells_.clear();
}

}  // namespace troupe::store
