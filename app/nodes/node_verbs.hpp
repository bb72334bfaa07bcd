#pragma once

#include "app/verbs.hpp"

namespace troupe {

std::unique_ptr<verb> node_verb();
std::unique_ptr<verb> nodes_verb();
std::unique_ptr<verb> certs_verb();

}  // namespace troupe
