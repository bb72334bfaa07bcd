#pragma once

#include <memory>

#include "app/verbs.hpp"

/// The verbs that read what was recorded.
namespace troupe {

std::unique_ptr<verb> results_verb();
std::unique_ptr<verb> export_verb();
std::unique_ptr<verb> stats_verb();
std::unique_ptr<verb> verify_verb();

}  // namespace troupe
