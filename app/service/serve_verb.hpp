#pragma once

#include "app/verbs.hpp"

namespace troupe {

std::unique_ptr<verb> serve_verb();

}  // namespace troupe
