#pragma once

#include "app/commands/plan_flags.hpp"
#include "app/service/route.hpp"

namespace troupe {

/// The routes under /api/editor (docs/editor.md). The project's folder is the one that holds `served_plan`.
std::vector<http::route> editor_routes(const std::string& served_plan, const plan_flags& flags);

std::unique_ptr<verb> schema_verb();

}  // namespace troupe
