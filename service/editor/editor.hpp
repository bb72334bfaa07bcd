#pragma once

#include "engine/loading/plan_choices.hpp"
#include "service/server/route.hpp"

namespace troupe {

/// The routes under /api/editor (docs/editor.md). The project's folder is the one that holds `served_plan`.
std::vector<http::route> editor_routes(const std::string& served_plan, const plan_choices& flags);

}  // namespace troupe
