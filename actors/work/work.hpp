#pragma once

#include <utility>

#include "actors/run_setup.hpp"

namespace troupe {

class task_roster;

enum class stop_cause {
  timeout,
  abort,
  /// A simulation found that the work can never end.
  stall,
  /// A node or a plugin that the job depends on is gone.
  lost,
  /// A task was told to stop, which is no fault.
  request
};

/// How work ends that was stopped so. Not for `request`, which leaves the work its own result.
inline outcome outcome_after(stop_cause cause) {
  return cause == stop_cause::timeout ? outcome::timeout
         : cause == stop_cause::abort ? outcome::aborted
                                      : outcome::error;
}

struct shared_run {
  std::string slot;
  duration started{};
  duration ended{};
};

struct work_result {
  outcome result = outcome::pass;
  std::string error;
  /// What `${steps.…}` reads; null from a stand-in with no result.
  json values = json::object();
  json measurements = json::array();
  bool counts = true;
  bool killed = false;
  const route* button_route = nullptr;

  // The rest is for a procedure's phases.
  bool asks_retry = false;
  json attachments;
  /// A merge patch for the job's identity.
  json identity_changes;
  /// Set if another job ran this shared step.
  std::optional<shared_run> led_by;
  /// For the job's record.
  std::vector<std::string> warnings;

  static work_result ending(outcome result, std::string cause) { return {result, std::move(cause)}; }
};

/// Where a step's work runs: in its job, or in a task.
struct work_site {
  actor& self;
  const job_setting& job;
  const step& entry;
  int attempt;
  const step_values& results;
  /// Null in a task.
  task_roster* tasks;
  const json* identity = nullptr;

  scope placeholders() const { return job.placeholders(&results); }
  void emit(event_kind kind, json fields, severity level = severity::info) const {
    self.emit({kind, job.key, entry.id, std::move(fields), level});
  }
  void warn(std::string text) const { emit(event_kind::log, {{"text", std::move(text)}}, severity::warning); }
};

/// One kind of thing that a step can do, as a state machine.
class work {
 public:
  explicit work(const work_site& site) : site_(site) {}
  virtual ~work() = default;

  /// Calls back once, deferred, when the work has really ended.
  void start(std::function<void(work_result)> done) {
    done_ = std::move(done);
    begin();
  }

  /// Asks a started work to end. It may be asked again with a shorter grace period.
  void stop(stop_cause cause, duration grace) {
    if (done_) interrupt(cause, grace);
  }

  /// Whether it waits only for time to pass.
  virtual bool is_dwelling() const { return false; }

  /// As in "it waited for …".
  virtual std::string awaited() const = 0;

 protected:
  virtual void begin() = 0;
  virtual void interrupt(stop_cause cause, duration grace) = 0;

  void finish(work_result result = {}) {
    site_.self.defer(
        [done = std::exchange(done_, {}), result = std::move(result)]() mutable { done(std::move(result)); });
  }

  work_site site_;

 private:
  std::function<void(work_result)> done_;
};

/// Expands the step's placeholders and finds its peers. Throws std::runtime_error if one is missing.
std::unique_ptr<work> make_work(const work_site& site);

std::unique_ptr<work> make_work(const work_site& site, const plugin_work& call);
std::unique_ptr<work> make_work(const work_site& site, const prompt_work& prompt);
std::unique_ptr<work> make_work(const work_site& site, const dwell_work& dwell);
std::unique_ptr<work> make_work(const work_site& site, const ramp_work& ramp);
std::unique_ptr<work> make_work(const work_site& site, const task_work& control);
std::unique_ptr<work> make_work(const work_site& site, const phase_work& phase);

}  // namespace troupe
