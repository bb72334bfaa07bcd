#pragma once

#include <map>
#include <ostream>
#include <vector>

#include "records/event_sink.hpp"
#include "sequences/outcome.hpp"

namespace troupe {

/// A big run has millions of steps, and as a value each takes five times the room of its text.
enum class kept_steps {
  all,
  none,
  /// A job's entry lists only the steps that did not pass.
  faults,
  /// The same, but `print_json` prints them all.
  faults_and_text
};

/// Folds the events of one job into its entry in the summary (docs/events.md).
class job_summary {
 public:
  explicit job_summary(const event& started, kept_steps kept = kept_steps::all);

  void add(const event& happened);

  /// ERROR until the job has finished, so that an interrupted job never reads as a pass.
  outcome verdict() const;
  const json& entry() const { return entry_; }
  std::size_t unjudged_steps() const { return unjudged_steps_; }
  void print_json(std::ostream& out) const;

 private:
  struct step_text {
    json index;
    json attempt;
    std::string text;
  };

  void add_step(const event& finished);
  void supersede(const json& index, const json& attempt);

  kept_steps kept_;
  std::vector<step_text> texts_;
  std::size_t unjudged_steps_ = 0;

  json entry_;
  duration started_at_;
};

/// Folds a run's events into its summary.
class run_summary : public event_sink {
 public:
  explicit run_summary(kept_steps kept = kept_steps::all) : kept_(kept) {}

  void write(const event& happened) override;

  /// ERROR until the run has finished.
  outcome verdict() const { return verdict_; }
  duration length() const { return length_; }

  /// By slot, then cycle.
  std::vector<const job_summary*> jobs() const;

  /// The summary without its `jobs`.
  json heading() const;

  /// Prints the summary, with the members of `extra` added to it.
  void print_json(std::ostream& out, const json& extra = {}) const;

 private:
  kept_steps kept_;
  std::map<std::string, std::size_t> slot_order_;
  std::map<job_key, job_summary> jobs_;
  json unsafe_;
  json live_;
  json errors_;
  json stand_ins_;
  outcome verdict_ = outcome::error;
  duration length_{};
};

}  // namespace troupe
