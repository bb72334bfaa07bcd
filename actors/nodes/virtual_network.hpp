#pragma once

#include "actors/run_setup.hpp"
#include "actors/runtime/virtual_runtime.hpp"

namespace troupe {

/// What one seed does to the network. Each rate is a chance for each frame that is sent.
struct network_weather {
  std::uint64_t seed = 0;
  duration most_delay{};
  double partition_rate = 0;
  /// A connection breaks, and one end hears of it long before the other.
  double reset_rate = 0;
  double restart_rate = 0;
  /// Then the weather clears, so that the run can end.
  int most_faults = 0;
};

/// Starts a gateway for each of the station's nodes in `actors`, and gives `actors` a network that leads to
/// them. Their plugins and channels are the run's own stand-ins.
void simulate_nodes(virtual_runtime& actors, const run_setup& run, const network_weather& weather);

}  // namespace troupe
