#include "service/state/line_counters.hpp"

#include <fmt/format.h>

#include <numeric>

#include "config/text.hpp"

namespace troupe::service {
namespace {

std::string label_value(std::string_view text) {
  std::string escaped;
  for (const char letter : printable(text)) {
    if (letter == '\\' || letter == '"' || letter == '\n') escaped += '\\';
    escaped += letter == '\n' ? 'n' : letter;
  }
  return escaped;
}

void append_counter(std::string& out, std::string_view name, std::string_view help, std::string_view label,
                    const std::map<std::string, std::uint64_t>& counts) {
  declare_metric(out, name, "counter", help);
  for (const auto& [value, count] : counts)
    out += fmt::format("troupe_{}{{{}=\"{}\"}} {}\n", name, label, label_value(value), count);
}

/// A lock's name may hold a serial, and memory must not grow with those.
void count_bounded(std::map<std::string, std::uint64_t>& counts, const std::string& label) {
  constexpr std::size_t most_labels = 1000;
  ++counts[counts.size() < most_labels || counts.contains(label) ? label : "(other)"];
}

}  // namespace

void declare_metric(std::string& out, std::string_view name, std::string_view type, std::string_view help) {
  out += fmt::format("# HELP troupe_{0} {1}\n# TYPE troupe_{0} {2}\n", name, help, type);
}

void line_counters::count_job(outcome verdict, duration took) {
  ++jobs_.at(static_cast<std::size_t>(verdict));
  job_time_ += took;
  for (std::size_t bucket = 0; bucket < duration_bounds.size(); ++bucket)
    jobs_within_.at(bucket) += to_seconds(took) <= duration_bounds.at(bucket) ? 1U : 0U;
}

void line_counters::count(const event& happened) {
  const auto& fields = happened.fields;
  if (happened.kind == event_kind::lock_timeout)
    count_bounded(timeouts_by_lock_, text_member(fields, "resource"));
  if (happened.kind == event_kind::alarm_tripped)
    count_bounded(trips_by_alarm_, text_member(fields, "alarm_id"));
  if (happened.kind != event_kind::step_finished) return;
  const auto result = parse_outcome(text_member(fields, "outcome"));
  if (result == outcome::fail || result == outcome::timeout || result == outcome::error)
    count_bounded(failures_by_step_, happened.step);
}

json line_counters::verdicts() const {
  json counts = json::object();
  for (auto verdict = static_cast<std::size_t>(outcome::pass); verdict < jobs_.size(); ++verdict)
    counts[std::string(outcome_names.at(verdict))] = jobs_.at(verdict);
  return counts;
}

void line_counters::append_metrics(std::string& out) const {
  append_counter(out, "jobs_total", "Finished jobs.", "outcome",
                 verdicts().get<std::map<std::string, std::uint64_t>>());
  declare_metric(out, "job_duration_seconds", "histogram", "How long jobs took.");
  for (std::size_t bucket = 0; bucket < duration_bounds.size(); ++bucket) {
    out += fmt::format("troupe_job_duration_seconds_bucket{{le=\"{}\"}} {}\n", duration_bounds.at(bucket),
                       jobs_within_.at(bucket));
  }
  out += fmt::format(
      "troupe_job_duration_seconds_bucket{{le=\"+Inf\"}} {0}\ntroupe_job_duration_seconds_sum {1}\n"
      "troupe_job_duration_seconds_count {0}\n",
      std::accumulate(jobs_.begin(), jobs_.end(), std::size_t{0}), to_seconds(job_time_));
  append_counter(out, "step_failures_total", "Attempts that ended as FAIL, TIMEOUT or ERROR.", "step",
                 failures_by_step_);
  append_counter(out, "lock_timeouts_total", "Waits for a lock that timed out.", "resource",
                 timeouts_by_lock_);
  append_counter(out, "alarm_trips_total", "Alarms that tripped.", "alarm", trips_by_alarm_);
  declare_metric(out, "runs_total", "counter", "Runs begun, each with a bundle.");
  out += fmt::format("troupe_runs_total {}\n", runs_);
}

}  // namespace troupe::service
