#pragma once

#include "actors/run_setup.hpp"
#include "records/event_sink.hpp"
#include "records/trace/trace_writer.hpp"

namespace troupe {

/// Where a run's record goes.
struct run_outputs {
  event_sink* events = nullptr;
  /// May be null.
  trace_writer* trace = nullptr;
};

/// Keeps the runs of a service, of which several may be open. Only the recorder calls it.
class run_shelf {
 public:
  virtual ~run_shelf() = default;

  /// Throws std::runtime_error if the run cannot be kept.
  virtual run_outputs open(int run, const std::shared_ptr<const run_setup>& setup) = 0;
  /// The run's `run.started` comes next, and its times count from `at`.
  virtual void begin(int run, duration at) = 0;
  virtual bool is_full(int run) const = 0;
  /// Its `run.finished` has been flushed.
  virtual void close(int run) = 0;
  /// Every open run has been flushed, and the fixture has been told of each verdict.
  virtual void publish() = 0;
};

/// The actor that puts all events in one order. It calls `on_finished` after the last `run.finished` has been
/// flushed. `first` is for run 1, and only a service has a `shelf`.
std::unique_ptr<actor> make_recorder(run_outputs first, std::function<void()> on_finished,
                                     run_shelf* shelf = nullptr);

}  // namespace troupe
