#pragma once

#include <memory>

#include "app/verbs.hpp"

namespace troupe {

/// `troupe ports`: lists this machine's serial ports.
std::unique_ptr<verb> ports_verb();

}  // namespace troupe
