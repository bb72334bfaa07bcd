#pragma once

#include <memory>

#include "app/verbs.hpp"

namespace troupe {

std::unique_ptr<verb> ports_verb();
std::unique_ptr<verb> probe_verb();

}  // namespace troupe
