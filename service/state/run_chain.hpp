#pragma once

#include <future>

#include "engine/running/recording.hpp"
#include "service/state/kept_drivers.hpp"
#include "service/state/plan_watch.hpp"
#include "terminal/run_report.hpp"

namespace troupe::service {

/// The service as one run after another, each with its own bundle and trace.
class run_chain {
 public:
  /// Opens the first run's record, or throws with the fix.
  run_chain(live_line& line, plan_watch& plans, recording_choices keep, report_choices show);
  ~run_chain();

  /// Runs until a signal has stopped the service. `on_ready` is called once the first run takes orders.
  /// Returns false if a result was lost or an output was left unsafe.
  bool run(const std::function<void()>& on_ready);

 private:
  struct link;
  enum class summons : std::uint8_t { roll, signal, run_over };

  std::unique_ptr<link> open_link();
  std::unique_ptr<link> try_to_open_link();
  /// Returns the run that is to follow, if it could be opened in advance.
  std::unique_ptr<link> supervise(const link& current, const inlet& station);
  summons await_summons(int& signals_passed, bool may_roll);
  std::unique_ptr<link> reopen_after_fault();
  void close_link(std::unique_ptr<link> ended);
  /// On a thread of its own, so that a slow disk or a stalled reader keeps no signal from the jobs.
  void begin_closing(std::unique_ptr<link> ended);

  live_line* line_;
  plan_watch* plans_;
  recording_choices keep_;
  report_choices show_;
  kept_drivers drivers_;
  int links_ = 0;
  std::unique_ptr<link> first_;
  bool is_sound_ = true;
  /// Last, because its thread uses the other members until it is destroyed.
  std::future<void> closing_;
};

}  // namespace troupe::service
