#pragma once

#include <memory>

#include "app/verbs.hpp"

namespace troupe {

std::unique_ptr<verb> init_verb();
std::unique_ptr<verb> manual_verb();
std::unique_ptr<verb> schema_verb();

}  // namespace troupe
