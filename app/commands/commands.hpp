#pragma once

#include <memory>

#include "app/verbs.hpp"

namespace troupe {

std::unique_ptr<verb> check_verb();
std::unique_ptr<verb> run_verb();
std::unique_ptr<verb> simulate_verb();
std::unique_ptr<verb> replay_verb();
std::unique_ptr<verb> stress_verb();
std::unique_ptr<verb> audit_verb();
std::unique_ptr<verb> serve_verb();

}  // namespace troupe
