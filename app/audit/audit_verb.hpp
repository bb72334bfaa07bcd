#pragma once

#include <memory>

#include "app/verbs.hpp"

namespace troupe {

/// `audit EVENTS [--json]`
std::unique_ptr<verb> audit_verb();

}  // namespace troupe
