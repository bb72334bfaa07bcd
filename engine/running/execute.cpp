#include "engine/running/execute.hpp"

#include <fmt/format.h>

#include <mutex>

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

/// Real sockets, made only when a node is dialled, and anew when a changed station file has other
/// certificates.
class station_network : public network {
 public:
  std::shared_ptr<connection> dial(const node_spec& peer, const std::optional<tls_spec>& tls,
                                   std::uint64_t number, inlet news) override {
    const std::lock_guard guard(mutex_);
    auto& sockets = by_files_[tls ? tls->certificate + '\n' + tls->key + '\n' + tls->ca : ""];
    if (!sockets) sockets = make_socket_network(tls);
    return sockets->dial(peer, tls, number, std::move(news));
  }

 private:
  std::mutex mutex_;
  /// Each must outlive its connections.
  std::map<std::string, std::shared_ptr<network>> by_files_;
};

void start(runtime& actors, std::shared_ptr<const run_setup> setup, run_outputs outputs,
           std::function<void()> on_finished, const service_parts& service) {
  const auto traced = service.shelf != nullptr   ? tracing::jobs
                      : outputs.trace != nullptr ? tracing::everything
                                                 : tracing::nobody;
  actors.install(make_recorder(outputs, std::move(on_finished), service.shelf),
                 make_fixture(std::move(setup), service.limits), traced);
  actors.post(actors.head(), supervision::begin{});
}

}  // namespace

void execute_live(std::shared_ptr<const run_setup> setup, run_outputs outputs,
                  const std::function<void(runtime&)>& on_started, std::function<void()> on_finished,
                  const service_parts& service) {
  live_runtime actors;
  if (!setup->recipe.simulated) actors.use_network(std::make_shared<station_network>());
  start(actors, std::move(setup), outputs, std::move(on_finished), service);
  on_started(actors);
}

simulation_end execute_simulated(const run_setup& setup, run_outputs outputs,
                                 virtual_runtime::options options, const network_weather& weather,
                                 const service_parts& service,
                                 const std::function<void(virtual_runtime&)>& on_started) {
  bool finished = false;
  virtual_runtime actors(std::move(options));
  if (setup.uses_nodes()) simulate_nodes(actors, setup, weather);
  start(
      actors, borrowed(setup), outputs, [&] { finished = true; }, service);
  if (on_started) on_started(actors);
  return {actors.run_until(finished), actors.turns()};
}

replay_end execute_replay(const run_setup& setup, trace_reader& trace, event_sink& events,
                          const std::function<void(const recorded_turn&, const message&)>& on_turn) {
  milestone_tap milestones;
  sink_list sinks;
  sinks.add(milestones);
  sinks.add(events);
  replay_runtime actors(trace.header());
  actors.install(
      make_recorder({&sinks}, [] {}),
      setup.recipe.traces_only_jobs() ? make_understudy(borrowed(setup)) : make_fixture(borrowed(setup)),
      tracing::nobody);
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
