#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <vector>

#include "records/store/hold_tracker.hpp"
#include "records/store/sqlite.hpp"

namespace troupe::store {

/// Turns one run's events into rows. They wait in memory until `commit`, so that the write lock, which other
/// processes need too, is held only briefly.
class run_rows {
 public:
  run_rows(database& db, std::int64_t run, bool simulated);

  void add(const event& happened);
  std::size_t waiting() const { return changes_.size(); }

  /// Writes what waits, all or nothing. After a failure this object is of no further use.
  void commit(bool durable);

 private:
  enum class action : std::uint8_t {
    start_run,
    finish_run,
    start_job,
    update_job,
    add_step,
    add_measurement,
    add_curve,
    supersede_measurements,
    supersede_step,
    add_hold,
    add_event
  };

  /// The database gives a job its id only when the row is written.
  using job_id = std::shared_ptr<std::int64_t>;

  struct open_job {
    job_id id;
    duration started_at{};
    json fields;
    std::int64_t executions = 0;
    hold_tracker holds;
  };

  /// One statement to run. Its parameters start at `first_cell`, and the first is the job's id.
  struct change {
    action what;
    job_id job;
    std::size_t first_cell;
  };

  template <class... Values>
  void queue(action what, job_id job, Values&&... values) {
    changes_.push_back({what, std::move(job), cells_.size()});
    cells_.emplace_back();
    (cells_.emplace_back(std::forward<Values>(values)), ...);
  }

  void add_to_job(open_job& job, const event& happened);
  void start_job(const event& started);
  void update_job(open_job& job, const event& happened);
  void add_step(open_job& job, const event& finished);
  void add_hold(open_job& job, const event& happened);
  void add_event(job_id job, const event& happened);
  statement& statement_for(action what);

  database* db_;
  std::int64_t run_;
  bool simulated_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::map<job_key, open_job> jobs_;
  std::vector<change> changes_;
  std::vector<cell> cells_;
  std::array<std::optional<statement>, static_cast<std::size_t>(action::add_event) + 1> statements_;
};

}  // namespace troupe::store
