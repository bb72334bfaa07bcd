#pragma once

#include <string>

#include "config/json.hpp"

namespace troupe::exports {

/// What was measured, as plain text: "3.3 V", "8.5 dB at 1000 Hz" for an axis that failed, "a curve" or
/// "no value".
std::string reading_text(const json& measurement);

}  // namespace troupe::exports
