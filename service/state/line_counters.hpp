#pragma once

#include <map>

#include "service/state/slot_board.hpp"

namespace troupe::service {

/// What has happened since the service began.
class line_counters {
 public:
  void count_run() { ++runs_; }
  void count_job(outcome verdict, duration took);
  void count(const event& happened);

  std::uint64_t runs() const { return runs_; }
  /// Jobs by outcome.
  json verdicts() const;

  /// In Prometheus's text format.
  void append_metrics(std::string& out) const;

 private:
  static constexpr std::array<double, 10> duration_bounds{0.5, 1, 2.5, 5, 10, 30, 60, 300, 900, 3600};

  std::uint64_t runs_ = 0;
  terminal::outcome_counts jobs_{};
  std::array<std::uint64_t, duration_bounds.size()> jobs_within_{};
  duration job_time_{};
  std::map<std::string, std::uint64_t> failures_by_step_;
  std::map<std::string, std::uint64_t> timeouts_by_lock_;
  std::map<std::string, std::uint64_t> trips_by_alarm_;
};

/// Starts a metric of the text format. `name` lacks the prefix.
void declare_metric(std::string& out, std::string_view name, std::string_view type, std::string_view help);

}  // namespace troupe::service
