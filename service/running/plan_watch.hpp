#pragma once

#include "actors/runtime/actor.hpp"
#include "service/running/plan_files.hpp"

namespace troupe::service {

/// The actor that tells the fixture of each change to the files: every second, and when asked to
/// `order::look`. Starts pass through it, so that a unit which is scanned just after a save gets the new
/// plan. It reads files, so it needs a thread of its own.
std::unique_ptr<actor> make_plan_watch(plan_files& files);

}  // namespace troupe::service
