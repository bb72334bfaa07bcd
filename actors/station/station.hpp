#pragma once

#include "actors/run_setup.hpp"
#include "records/event_sink.hpp"
#include "records/trace/trace_writer.hpp"

namespace troupe {

/// The actor that runs the slots' cycles and supervises all others.
std::unique_ptr<actor> make_station(const run_setup& run);

/// Where a run's record goes.
struct run_outputs {
  event_sink* events = nullptr;
  /// May be null.
  trace_writer* trace = nullptr;
};

/// The actor that puts all events in one order. It calls `on_finished` after `run.finished` has been flushed.
std::unique_ptr<actor> make_recorder(run_outputs outputs, std::function<void()> on_finished);

}  // namespace troupe
