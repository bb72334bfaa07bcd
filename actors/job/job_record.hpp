#pragma once

#include <list>

#include "actors/run_setup.hpp"
#include "actors/work/work.hpp"
#include "sequences/running/flow.hpp"
#include "sequences/running/job_phases.hpp"
#include "sequences/running/verdict_book.hpp"

namespace troupe {

/// How far one start of a step has come.
struct step_progress {
  /// Empty until the job has a pool station.
  std::optional<step_index> index;
  /// The first of the pool stations that it asked for.
  step_index first_pool_station = 0;
  /// Set from `pool.waiting` until the wait ends.
  std::string waiting_in_group;
  bool holds_pool_station = false;
  /// The attempt that has no `step.finished` yet, or 0.
  int open_attempt = 0;
  /// When that attempt's own work began.
  std::optional<duration> started;
  /// How the latest attempt ended.
  std::optional<step_ending> ending;
};

/// What a job knows that must outlive its actor: if that dies, a successor carries on from here.
struct job_record {
  explicit job_record(const plan& loaded) : route(loaded), book(loaded.steps.size()) {}

  job_phase phase = job_phase::initialising;
  flow route;
  verdict_book book;
  step_values results;
  /// Who the unit is; null unless the plan is a procedure.
  json identity;
  std::list<step_progress> running;
  std::vector<std::pair<std::string, address>> tasks;
  std::vector<std::string> warnings;
  bool announced = false;
  bool left_barrier = false;
  safe_duty duty = safe_duty::never_secured;
  /// The teardown steps whose latest result is not good, in words.
  std::map<step_index, std::string> teardown_faults;
  /// An exception in another actor may have lost a message that the job waits for.
  bool is_in_doubt = false;
  int deaths = 0;
  /// Empty until the job is told to abort.
  std::string abort_reason;
  bool hurried = false;

  /// What `job.finished` says went wrong, a faulty teardown first.
  std::string reason() const;

  duration grace() const { return hurried ? duration::zero() : plugin::grace_period; }
};

/// What the state machines of one job share.
struct job_context {
  actor& self;
  std::shared_ptr<const job_setting> setting;
  job_record& record;

  const plan& loaded() const { return setting->run->plan; }

  void emit(event_kind kind, const std::string& step_id, json fields, severity level = severity::info) const {
    self.emit({kind, setting->key, step_id, std::move(fields), level});
  }

  /// Enters the open attempt's result and emits its `step.finished`.
  void finish_attempt(step_progress& progress, work_result result) const;

  /// Applies a merge patch to the identity and emits `job.identified`.
  void identify(const json& changes) const;
  std::string serial() const;

  /// Emits `pool.granted` or `pool.released`.
  void announce_pool_station(event_kind kind, step_index station) const;

  /// Emits the end of a stay at a pool station, or of the wait for one.
  void announce_leaving_pool(step_progress& progress) const;

  /// Makes the job an ERROR if the step has used up `max_step_runs`. Ask before every attempt.
  bool stop_if_looping(step_index index) const;
  /// In teardown, a wait for a pool that is cut short costs one station, which gets an attempt with no work,
  /// and not the whole group. Returns whether that attempt is now open.
  bool forfeit_pool_station(step_progress& progress) const;
  /// Tells the flow how a start has ended.
  void report_to_flow(const step_progress& progress) const;
};

/// The fields that `step.started` and `step.finished` begin with.
json::object_t step_fields(const step& entry, step_index index, int attempt);

}  // namespace troupe
