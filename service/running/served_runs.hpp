#pragma once

#include <unistd.h>

#include <future>

#include "engine/running/recording.hpp"
#include "records/background_writer.hpp"
#include "service/state/bulletin.hpp"
#include "service/state/line_state.hpp"
#include "terminal/run_report.hpp"

namespace troupe::service {

/// Keeps each run of the service in a bundle of its own, and shows the events of all runs as one stream: on
/// the console, and in the state that it publishes.
class served_runs : public run_shelf {
 public:
  served_runs(recording_choices keep, report_choices show, std::uint64_t most_bytes, line_state& state,
              bulletin& news);
  ~served_runs() override;

  run_outputs open(int run, const std::shared_ptr<const run_setup>& setup) override;

  /// After the last run: waits for the bundles to be sealed. False if a result was lost, an output was left
  /// unsafe or Troupe had a fault of its own.
  bool finish();

 private:
  class kept_run;

  void begin(int run, duration at) override;
  bool is_full(int run) const override;
  void close(int run) override;
  void publish() override;

  void take(const event& happened, const kept_run& from);
  void show(const event& happened, const run_facts& run);
  void seal(kept_run& ended);

  recording_choices keep_;
  report_choices show_;
  std::uint64_t most_bytes_;
  line_state* state_;
  bulletin* news_;
  std::unique_ptr<event_sink> console_;
  background_writer summaries_{STDOUT_FILENO};

  std::map<int, std::unique_ptr<kept_run>> runs_;
  int newest_ = 1;
  /// A run holds back a verdict until it is on disk. What other runs tell meanwhile waits here, by its place.
  std::map<std::uint64_t, std::pair<event, const kept_run*>> early_;
  std::uint64_t last_place_ = 0;
  bool has_ended_ = false;
  std::atomic<bool> is_sound_{true};
  /// Each sealing waits for the one before it.
  std::future<void> sealing_;
};

}  // namespace troupe::service
