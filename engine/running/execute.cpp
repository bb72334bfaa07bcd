#include "engine/running/execute.hpp"

#include <fmt/format.h>

#include "actors/runtime/live_runtime.hpp"
#include "actors/runtime/network.hpp"
#include "actors/runtime/replay_runtime.hpp"

namespace troupe {
namespace {

/// Keeps the milestones of the turn that is being replayed.
class milestone_tap : public event_sink {
 public:
  json seen = json::array();

  void write(const event& happened) override {
    if (is_milestone(happened.kind)) seen.push_back(milestone_of(happened));
  }
};

/// Compares as text, in which NaN equals itself.
std::string first_difference(const json& recorded, const json& replayed) {
  const auto describe = [](const json& list, std::size_t at) {
    return list.is_array() && at < list.size() ? to_text(list[at]) : "nothing";
  };
  for (std::size_t at = 0; at < std::max(recorded.size(), replayed.size()); ++at) {
    const auto expected = describe(recorded, at);
    const auto actual = describe(replayed, at);
    if (expected != actual)
      return fmt::format("the trace has {:.2000}, but the replay gave {:.2000}", expected, actual);
  }
  return {};
}

}  // namespace

void execute_live(const run_setup& setup, run_outputs outputs,
                  const std::function<void(inlet station)>& on_started, std::function<void()> on_finished) {
  live_runtime actors;
  if (setup.uses_nodes()) actors.use_network(make_socket_network(setup.station.network.tls));
  actors.install(make_recorder(outputs, std::move(on_finished)), make_station(setup),
                 outputs.trace != nullptr);
  actors.post(actors.station(), supervision::begin{});
  on_started(actors.inlet_to(actors.station()));
}

simulation_end execute_simulated(const run_setup& setup, run_outputs outputs,
                                 virtual_runtime::options options, const network_weather& weather) {
  bool finished = false;
  virtual_runtime actors(std::move(options));
  if (setup.uses_nodes()) simulate_nodes(actors, setup, weather);
  actors.install(make_recorder(outputs, [&] { finished = true; }), make_station(setup),
                 outputs.trace != nullptr);
  actors.post(actors.station(), supervision::begin{});
  return {actors.run_until(finished), actors.turns()};
}

replay_end execute_replay(const run_setup& setup, trace_reader& trace, event_sink& events,
                          const std::function<void(const recorded_turn&, const message&)>& on_turn) {
  milestone_tap milestones;
  sink_list sinks;
  sinks.add(milestones);
  sinks.add(events);
  replay_runtime actors(trace.header().tags);
  actors.install(make_recorder({&sinks}, [] {}), make_station(setup), false);
  replay_end end;
  while (const auto next = trace.next()) {
    try {
      actors.follow(*next, on_turn);
    } catch (const std::exception& failure) {
      throw trace.damaged(failure.what());
    }
    end.difference = first_difference(next->events, std::exchange(milestones.seen, json::array()));
    end.difference_line = trace.line();
    if (!end.difference.empty()) break;
  }
  end.cut_short = end.difference.empty() && !trace.is_complete();
  sinks.flush();
  return end;
}

}  // namespace troupe
