#pragma once

#include "config/json.hpp"
#include "config/snapshot.hpp"

namespace troupe {

/// SHA-256, in hex, of the settings and of the files' names and contents. The order of keys does not count,
/// and nor does where the project is.
std::string fingerprint(const json& settings, const frozen_files& files);

}  // namespace troupe
