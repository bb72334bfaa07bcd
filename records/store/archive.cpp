#include "records/store/archive.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "records/store/job_reader.hpp"
#include "records/store/recovery.hpp"

namespace troupe::store {
namespace {

database open_results(const fs::path& folder) {
  const auto file = folder / database_name;
  if (::access(file.c_str(), R_OK) != 0) {
    if (errno != ENOENT && errno != ENOTDIR) {
      const auto cause = std::generic_category().message(errno);
      throw std::runtime_error(fmt::format("cannot read '{}': {}", file.string(), cause));
    }
    throw std::runtime_error(fmt::format(
        "{} '{}'; name the folder that 'troupe run' wrote to with --data",
        fs::exists(folder) ? "there are no results in" : "there is no data folder", folder.string()));
  }
  try {
    if (::access(folder.c_str(), W_OK) != 0 || ::access(file.c_str(), W_OK) != 0)
      return open_for_reading(folder);
    try {
      auto db = open_for_writing(folder);
      recover(db, folder);
      return db;
    } catch (const std::runtime_error&) {
      return open_for_reading(folder);
    }
  } catch (const std::runtime_error& failure) {
    throw std::runtime_error(
        fmt::format("cannot read the results in '{}': {}", folder.string(), failure.what()));
  }
}

/// The filter as a condition on `known`, whose parameters it appends to `values`.
std::string filter_condition(const job_filter& filter, std::vector<cell>& values) {
  std::string condition = filter.finished_only ? "outcome IS NOT NULL" : "1";
  const auto require = [&](const char* test, const auto& value) {
    if (!value) return;
    values.emplace_back(*value);
    condition += " AND " + fmt::format(fmt::runtime(test), values.size());
  };
  require("id = ?{}", filter.job);
  require("id < ?{}", filter.before_job);
  require("run = ?{}", filter.run);
  require("serial = ?{}", filter.serial);
  require("contains_in_any_case(serial, ?{})", filter.serial_part);
  require("plan = ?{}", filter.plan);
  require("started_ms >= ?{}", filter.since_ms);
  require("started_ms < ?{}", filter.until_ms);
  if (!filter.outcomes.empty()) {
    condition += " AND outcome IN (";
    for (const auto wanted : filter.outcomes) condition += fmt::format("'{}',", to_string(wanted));
    condition.back() = ')';
  }
  if (!filter.last) return condition;
  return fmt::format(
      "{0} AND id >= (SELECT min(id) FROM (SELECT id FROM known WHERE {0} ORDER BY id DESC LIMIT {1}))",
      condition, *filter.last);
}

}  // namespace

archive::archive(const fs::path& folder) : folder_(folder), db_(open_results(folder)) {
  // Asked before the snapshot is taken: a run that has ended by now has written all that it ever will.
  dead_ = fmt::to_string(fmt::join(dead_runs(db_, folder_), ","));
  db_.execute("PRAGMA cache_size = -2048; BEGIN; SELECT 1 FROM runs LIMIT 1");
}

statement archive::select(const job_filter& filter, std::string_view sql) {
  std::vector<cell> values;
  const auto condition = filter_condition(filter, values);
  const auto cut_off = fmt::format("(jobs.outcome IS NULL AND run IN ({}))", dead_);
  auto query = db_.prepare(fmt::format(R"(
    WITH known AS NOT MATERIALIZED (
      SELECT jobs.id, run, slot, cycle, jobs.started_ms, start_s, serial, serial_generated, extra,
        iif({0}, coalesce((SELECT max(end_s) FROM steps WHERE job = jobs.id) - start_s, 0.0), jobs.duration_s)
          AS duration_s,
        jobs.interrupted OR {0} AS interrupted,
        iif({0}, 'ERROR', jobs.outcome) AS outcome,
        iif({0}, '{1}', error) AS error,
        plan, station, simulated, plan_sha256, version, bundle
      FROM jobs CROSS JOIN runs ON runs.id = run),
    chosen AS NOT MATERIALIZED (SELECT * FROM known WHERE {2})
    {3})",
                                       cut_off, interrupted_error, condition, sql));
  query.with(values);
  return query;
}

void archive::for_each_job(const job_filter& filter, job_detail detail,
                           const std::function<void(const json&)>& take, job_order order) {
  auto jobs = select(filter, fmt::format("SELECT {} FROM chosen ORDER BY {}", job_reader::columns,
                                         order == job_order::by_run ? "run, id" : "id"));
  job_reader reader(db_);
  while (jobs.next()) take(reader.read(jobs, detail));
  require_undisturbed();
}

std::optional<fs::path> archive::stored_file(std::string_view path) const {
  std::error_code failure;
  const auto file = fs::canonical(folder_ / path, failure);
  if (failure || !fs::is_regular_file(file)) return {};
  const auto bundles = fs::canonical(folder_ / bundles_name, failure);
  if (failure || !file.string().starts_with((bundles / "").string())) return {};
  return file;
}

}  // namespace troupe::store
