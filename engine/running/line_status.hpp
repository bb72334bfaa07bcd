#pragma once

#include <functional>

#include "actors/runtime/network.hpp"

namespace troupe {

/// Asks every node at once, and waits up to 3 s. The result is what `troupe nodes --json` prints.
json line_status(
    const node_settings& line, const std::function<bool()>& is_unwanted = [] { return false; });

}  // namespace troupe
