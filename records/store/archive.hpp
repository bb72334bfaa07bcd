#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "config/json.hpp"
#include "records/store/schema.hpp"
#include "sequences/outcome.hpp"

namespace troupe::store {

/// Which jobs to read. A job must meet every condition that is set.
struct job_filter {
  std::optional<std::int64_t> job;
  /// The job's id is below this.
  std::optional<std::int64_t> before_job;
  std::optional<std::int64_t> run;
  std::optional<std::string> serial;
  /// Text that the serial contains, in any case of letters.
  std::optional<std::string> serial_part;
  std::optional<std::string> plan;
  /// Any of these; empty for all.
  std::vector<outcome> outcomes;
  /// The job started at or after `since_ms` and before `until_ms`.
  std::optional<std::int64_t> since_ms;
  std::optional<std::int64_t> until_ms;
  /// Leaves out the jobs that are still running.
  bool finished_only = false;
  /// Only the newest so many of those that match.
  std::optional<std::int64_t> last;
};

/// How much of a job to read. Each level includes the one before.
enum class job_detail {
  /// No `steps`, `tasks` or `prompts`.
  heading,
  /// The job's entry in the summary.
  summary,
  /// With `events` (logs, prompts, and the run's alarms during the job) and `holds` (locks and stations).
  everything
};

enum class job_order { oldest_first, by_run };

/// A data folder as it was at one moment, whatever is written to it later. Opening one is cheap: a service
/// should open one for each request, in the thread that serves it. Failures are std::runtime_error.
class archive {
 public:
  /// Recovers dead runs if it may write. If not, their unfinished jobs still read as interrupted.
  explicit archive(const fs::path& folder);

  const fs::path& folder() const { return folder_; }

  /// Makes a query fail soon after `is_unwanted` has become true.
  void give_up_when(std::function<bool()> is_unwanted) { db_.give_up_when(std::move(is_unwanted)); }

  /// Hands over one job at a time, as docs/results.md describes it, so memory does not grow with their
  /// number.
  void for_each_job(const job_filter& filter, job_detail detail, const std::function<void(const json&)>& take,
                    job_order order = job_order::oldest_first);

  /// Prepares `sql`, in which the table `chosen` has the jobs that match: the columns of `jobs`, and `plan`,
  /// `station`, `simulated`, `plan_sha256`, `version` and `bundle` of their runs.
  statement select(const job_filter& filter, std::string_view sql);

  statement prepare(std::string_view sql) { return db_.prepare(sql); }

  /// Throws if what has been read may not be of one moment. Call it after the last row of a `select`.
  void require_undisturbed() const { db_.require_undisturbed(); }

  /// The file at a path that the record gives, unless it is gone or lies outside the bundles.
  std::optional<fs::path> stored_file(std::string_view path) const;

 private:
  fs::path folder_;
  database db_;
  /// The ids of dead runs that could not be recovered, with commas between.
  std::string dead_;
};

}  // namespace troupe::store
