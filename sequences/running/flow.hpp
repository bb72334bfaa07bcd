#pragma once

#include <optional>
#include <set>
#include <vector>

#include "sequences/plan.hpp"

namespace troupe {

/// How the last attempt at a step ended.
struct step_ending {
  outcome result = outcome::pass;
  /// The jump of the button that was pressed.
  const route* button_route = nullptr;
  /// False if its own work never began.
  bool began = true;
  bool asks_retry = false;
};

/// Decides what one job does next. A step becomes a candidate when the plan's order allows it, is admitted
/// once the other slots do, and starts when a worker is free.
///
///     next_candidate ──▶ admit ──▶ next_start ──▶ finish
class flow {
 public:
  enum class phase {
    /// Setup and steps.
    testing,
    /// No more steps start, and some are still running.
    stopping,
    /// Waits for `begin_closing`, so that tasks which write channels can be stopped first.
    stopped,
    /// Runs a final `safe_shutdown` that the job never reached, or has left behind.
    closing,
    /// Waits for `begin_teardown`, so that outputs can be made safe first.
    closed,
    teardown,
    done
  };

  explicit flow(const plan& loaded);

  phase now() const { return phase_; }

  /// A pool group is one candidate: its first step.
  std::optional<step_index> next_candidate();
  void admit(step_index candidate);

  /// The step to start; for a pool group, the stations that are left, of which the job takes one.
  std::vector<step_index> next_start();

  /// Returns whether the step took an explicit route.
  bool finish(step_index index, const step_ending& ending);

  /// For a start that is to be made again, because its job died before the step did anything.
  void put_back(step_index index);
  /// For a start that ran no step, because it was aborted or would have run too often.
  void abandon();

  /// Starts no more steps before teardown.
  void stop();

  /// Whether steps were left unrun.
  bool ended_early() const { return ended_early_; }
  /// Whether closing has a final `safe_shutdown` to run.
  bool owes_shutdown() const { return plan_->final_shutdown() && !shutdown_stands_; }
  void begin_closing();
  void begin_teardown();

 private:
  const section& current() const { return plan_->sections[section_]; }
  void enter_section(std::size_t number);
  void go_to(step_index index);
  void proceed_from(step_index index);
  void settle();
  bool stops_after(const step& entry, outcome result) const;
  void track_shutdown(step_index finished);

  const plan* plan_;
  phase phase_ = phase::testing;
  std::size_t section_ = 0;
  std::set<step_index> candidates_;
  std::set<step_index> admitted_;
  int awaiting_admission_ = 0;
  int running_ = 0;
  /// For each step, how many of its prerequisites have not finished.
  std::vector<int> unmet_;
  std::vector<step_index> pool_stations_left_;
  step_index furthest_ = 0;
  bool ended_early_ = false;
  bool shutdown_stands_ = false;
  /// Whether a parallel step that writes one of its channels has finished since it started.
  bool shutdown_overtaken_ = false;
};

/// Whether a step that ended so, after `retries` extra attempts, is tried again.
bool should_retry(const step& entry, outcome result, bool asked_to_retry, int retries);

}  // namespace troupe
