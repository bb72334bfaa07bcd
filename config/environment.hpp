#pragma once

#include <map>
#include <string>

#include "config/fields.hpp"

namespace troupe {

/// Added to the environment of a program that the engine starts.
using environment_variables = std::map<std::string, std::string>;

/// Reads the member `env`.
environment_variables read_environment(fields& keys);

/// Reports text that is meant for a program's arguments or environment and cannot get there.
void refuse_nul(const fields& keys, position where, std::string_view text);

}  // namespace troupe
