#pragma once

#include <string>

#include "config/json.hpp"

namespace troupe::exports {

/// A measurement's limit in OpenHTF's words, or in its own where OpenHTF would judge the value otherwise.
/// Empty if it has none.
std::string openhtf_validator(const json& measurement);

}  // namespace troupe::exports
