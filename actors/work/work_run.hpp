#pragma once

#include "actors/work/work.hpp"

namespace troupe {

/// The step's timeout, unless the desk keeps it or the step is a `stop`, which waits out the grace period.
time_limit deadline_of(const step& entry);

/// Runs a step's work under its timeout and its safety overrides, and emits the `method.step.*` events.
class work_run {
 public:
  /// `on_stopping` is called once, when the work is first told to stop.
  explicit work_run(const work_site& site, std::function<void()> on_stopping = {});

  /// Calls back once, deferred, when the work has really ended.
  void start(std::function<void(work_result)> done);

  /// The first cause decides the outcome, whatever the work then returns. `reason` becomes its error.
  void stop(stop_cause cause, duration grace, std::string reason);

  std::optional<stop_cause> stopped_by() const { return cause_; }
  bool is_dwelling() const { return work_ && work_->is_dwelling(); }
  std::string awaited() const { return work_ ? work_->awaited() : "the safety monitor"; }

 private:
  std::string timeout_text() const;
  void begin_work();
  void conclude(work_result result);
  void emit_method_event(event_kind kind, const std::string& error = {}) const;

  work_site site_;
  std::function<void()> on_stopping_;
  std::function<void(work_result)> done_;
  std::unique_ptr<work> work_;
  exchange overrides_;
  timer deadline_;
  time_limit due_;
  std::optional<stop_cause> cause_;
  std::string reason_;
};

}  // namespace troupe
