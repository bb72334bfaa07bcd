#include "records/store/hold_tracker.hpp"

#include <algorithm>

namespace troupe::store {

std::optional<hold> hold_tracker::add(const event& happened) {
  const bool pool = to_string(happened.kind).starts_with("pool.");
  const bool released =
      happened.kind == event_kind::lock_released || happened.kind == event_kind::pool_released;
  const auto resource = text_member(happened.fields, pool ? "group" : "resource");
  auto found = std::ranges::find_if(open_, [&](const hold& open) {
    if (open.pool != pool || open.resource != resource || open.granted.has_value() != released) return false;
    // A lock has one holder, and a job waits for a pool as a whole.
    return pool != released || open.step == happened.step;
  });
  const bool granted = happened.kind == event_kind::lock_granted || happened.kind == event_kind::pool_granted;
  if (granted || happened.kind == event_kind::lock_waiting || happened.kind == event_kind::pool_waiting) {
    if (found == open_.end()) found = open_.insert(found, {pool, resource, happened.step, happened.t});
    found->step = happened.step;
    if (granted) found->granted = happened.t;
    return {};
  }
  if (found == open_.end()) return {};
  auto ended = std::move(*found);
  open_.erase(found);
  return ended;
}

}  // namespace troupe::store
