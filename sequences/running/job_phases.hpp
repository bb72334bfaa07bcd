#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace troupe {

/// A job's life. Each `securing` phase drives safe values only if the job is going badly and they are due.
///
///     initialising ─▶ identifying ─▶ testing ─▶ quieting ─▶ closing ─▶ securing ─▶ teardown
///                                       ▲                                              │
///         a successor to a job that died early                                         ▼
///                                                       one that keeps dying ─▶ stopping_tasks
///                                                                                      │
///     finished ◀─ securing_last ◀─ confirming ◀─ cleaning_up ◀─ dropping_locks ◀─ securing_again
enum class job_phase : std::uint8_t {
  initialising,
  identifying,
  testing,
  /// Stops the tasks that write channels, which would undo the safe values.
  quieting,
  /// Runs a final `safe_shutdown` that was never reached.
  closing,
  securing,
  teardown,
  stopping_tasks,
  securing_again,
  dropping_locks,
  cleaning_up,
  /// Hears from each node that what the job held there was still its own, and before a PASS, that no alarm
  /// and no abort is on its way.
  confirming,
  /// For a job that went wrong only after teardown.
  securing_last,
  finished
};

struct phase_transitions {
  job_phase from;
  job_phase when_done;
  /// Where a successor carries on.
  job_phase after_death;
  /// Where it does if the job has died so often that its steps are given up.
  job_phase after_many_deaths;
  /// Whether teardown may have written outputs by now.
  bool teardown_has_begun;
};

inline const phase_transitions& transitions_from(job_phase phase) {
  using enum job_phase;
  // clang-format off
  static constexpr std::array<phase_transitions, 14> table{{
      // from          when done       after a death   after many      teardown has begun
      {initialising,   identifying,    testing,        stopping_tasks, false},
      {identifying,    testing,        testing,        stopping_tasks, false},
      {testing,        quieting,       testing,        stopping_tasks, false},
      {quieting,       closing,        quieting,       stopping_tasks, false},
      {closing,        securing,       closing,        stopping_tasks, false},
      {securing,       teardown,       securing,       stopping_tasks, false},
      {teardown,       stopping_tasks, teardown,       stopping_tasks, true},
      {stopping_tasks, securing_again, stopping_tasks, stopping_tasks, true},
      {securing_again, dropping_locks, securing_again, securing_again, true},
      {dropping_locks, cleaning_up,    dropping_locks, dropping_locks, true},
      {cleaning_up,    confirming,     cleaning_up,    cleaning_up,    true},
      {confirming,     securing_last,  confirming,     confirming,     true},
      {securing_last,  finished,       securing_last,  securing_last,  true},
      {finished,       finished,       finished,       finished,       true}}};
  // clang-format on
  return *std::ranges::find(table, phase, &phase_transitions::from);
}

/// Why a job that is going badly has to drive its outputs to their safe values, perhaps once more.
///
///     any of the causes ── a `securing` phase ──▶ met ── a new cause ──▶ …
///
/// While the duty is met, what teardown writes is meant to stay.
enum class safe_duty : std::uint8_t {
  met,
  never_secured,
  teardown_went_wrong,
  aborted_in_teardown,
  /// It may overwrite a safe value, or have been in the way of one.
  task_writes_outputs,
  node_was_lost,
  job_died
};

}  // namespace troupe
