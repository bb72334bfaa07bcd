#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "config/json.hpp"
#include "config/time.hpp"

namespace troupe {

/// docs/events.md gives each kind's fields. The name is the enumerator with dots for its underscores.
enum class event_kind : std::uint8_t {
  run_started,
  run_aborting,
  run_error,
  run_finished,
  order_taken,
  plan_changed,
  plan_refused,
  job_refused,
  job_started,
  job_stage,
  job_identified,
  job_stalled,
  job_finished,
  step_started,
  step_retrying,
  step_finished,
  lock_waiting,
  lock_granted,
  lock_released,
  lock_timeout,
  lock_withdrawn,
  pool_waiting,
  pool_granted,
  pool_released,
  pool_withdrawn,
  barrier_waiting,
  barrier_passed,
  task_spawned,
  task_stopping,
  task_finished,
  prompt_shown,
  prompt_updated,
  prompt_answered,
  prompt_unanswered,
  alarm_tripped,
  alarm_cleared,
  channel_unsafe,
  channel_safe,
  node_joined,
  node_lost,
  method_step_entered,
  method_step_exited,
  method_step_failed,
  method_command_issued,
  method_wait_timeout,
  method_prompt_shown,
  method_prompt_acknowledged,
  method_prompt_unanswered,
  log,
  /// A kind that was read from a file and that this version does not know.
  unknown
};

enum class severity : std::uint8_t { info, warning, error };

std::string_view to_string(event_kind kind);
std::string_view to_string(severity level);

/// Names a job: one pass of one unit through the plan.
struct job_key {
  std::string slot;
  /// From 1; 0 where there is no job.
  int cycle = 0;
  /// On a node, the connection that the job came through. It is never written out.
  std::uint32_t guest = 0;

  explicit operator bool() const { return cycle != 0; }
  auto operator<=>(const job_key&) const = default;
};

/// One thing that happened. The screen, the summary, the store and the audit all read these.
struct event {
  event_kind kind = event_kind::unknown;
  job_key job;
  /// The step's id, or empty.
  std::string step;
  /// The further fields, as an object; null if there are none.
  json fields;
  severity level = severity::info;
  /// The runtime sets these two.
  duration t{};
  std::uint64_t seq = 0;
  /// Under `serve`, the one run that it is for. With 0 it goes to its job's run, or else to all that are
  /// open.
  int run = 0;
  /// Its place among the events of all runs, from 1; 0 for a further copy of one. It is never written out.
  std::uint64_t place = 0;
};

/// Appends the event as one line of JSON, with its newline.
void append_event_line(std::string& out, const event& happened);

/// The inverse, from the parsed line. Throws std::runtime_error if a common field is missing or mistyped.
event event_from_json(json line);

/// A value that a channel read. Samples are too many to be events.
struct channel_sample {
  std::string channel;
  duration t{};
  double value = 0;
};

}  // namespace troupe
