#pragma once

#include "actors/fixture/fixture.hpp"
#include "actors/nodes/virtual_network.hpp"
#include "actors/recorder/recorder.hpp"
#include "records/trace/trace_reader.hpp"

/// The three ways to run the one engine.
namespace troupe {

/// What a service adds to the engine.
struct service_parts {
  run_shelf* shelf = nullptr;
  run_limits limits;
};

/// Runs in real time. `on_started` returns when the last run has ended, which `on_finished` announces from
/// another thread.
void execute_live(std::shared_ptr<const run_setup> setup, run_outputs outputs,
                  const std::function<void(runtime&)>& on_started, std::function<void()> on_finished,
                  const service_parts& service = {});

struct simulation_end {
  /// False if the engine itself got stuck.
  bool finished = false;
  std::uint64_t turns = 0;
};

simulation_end execute_simulated(const run_setup& setup, run_outputs outputs,
                                 virtual_runtime::options options, const network_weather& weather = {},
                                 const service_parts& service = {},
                                 const std::function<void(virtual_runtime&)>& on_started = {});

struct replay_end {
  /// Names the first event that differs from the trace; empty if there is none.
  std::string difference;
  int difference_line = 0;
  bool cut_short = false;
};

/// Follows the trace up to its end or its first difference. Throws `trace_error` if it is damaged.
replay_end execute_replay(const run_setup& setup, trace_reader& trace, event_sink& events,
                          const std::function<void(const recorded_turn&, const message&)>& on_turn = {});

}  // namespace troupe
