#pragma once

#include "records/store/archive.hpp"

namespace troupe::store {

/// Puts a job's JSON back together from its rows.
class job_reader {
 public:
  /// What `read` needs of `chosen`.
  static constexpr std::string_view columns =
      "id, run, slot, cycle, start_s, duration_s, started_ms, interrupted, simulated, plan, plan_sha256, "
      "station, version, bundle, serial, serial_generated, outcome, error, extra";

  explicit job_reader(database& db);

  json read(const statement& job, job_detail detail);

 private:
  json read_steps(std::int64_t job);
  json read_holds(std::int64_t job);
  void add_tasks_and_prompts(const statement& row, json& job);
  json read_events(const statement& row);

  statement steps_;
  statement measurements_;
  statement endings_;
  statement events_;
  statement holds_;
};

}  // namespace troupe::store
