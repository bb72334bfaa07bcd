#pragma once

#include <optional>
#include <vector>

#include "messages/event.hpp"

namespace troupe::store {

/// One job's wait for a lock or a pool station, and its stay there.
struct hold {
  bool pool = false;
  /// The lock's name, or the pool's.
  std::string resource;
  /// The step that asked for the lock, or the pool's station.
  std::string step;
  duration asked{};
  /// Empty if it was never granted.
  std::optional<duration> granted;
};

/// Pairs up the `lock.*` and `pool.*` events of one job.
class hold_tracker {
 public:
  /// Returns the hold that this event ends, if any.
  std::optional<hold> add(const event& happened);

 private:
  std::vector<hold> open_;
};

}  // namespace troupe::store
