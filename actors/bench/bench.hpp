#pragma once

#include "actors/run_setup.hpp"

namespace troupe {

/// A process that is ending gives up its debts after so long in which no safe value got through.
inline constexpr duration debt_patience = std::chrono::seconds(10);

/// The actor that owns all that outlives a unit: plugins, channels, alarms, locks, and the duty to leave
/// outputs safe. messages/bench.hpp has its protocol.
std::unique_ptr<actor> make_bench();

}  // namespace troupe
