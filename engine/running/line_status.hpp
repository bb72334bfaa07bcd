#pragma once

#include "actors/runtime/network.hpp"

namespace troupe {

/// Asks every node at once, and waits up to 3 s. The result is what `troupe nodes --json` prints.
json line_status(const node_settings& line);

}  // namespace troupe
