#pragma once

#include <algorithm>

#include "config/json.hpp"

namespace troupe {

/// Copying and printing a value take stack for each level. This looks no further down than `levels`.
inline bool nests_deeper_than(const json& value, std::size_t levels) {
  if (!value.is_structured()) return false;
  return levels == 0 || std::any_of(value.begin(), value.end(),
                                    [&](const json& item) { return nests_deeper_than(item, levels - 1); });
}

}  // namespace troupe
