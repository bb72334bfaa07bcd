#pragma once

#include "actors/run_setup.hpp"

namespace troupe {

/// Starts a lock or a pool station when its name is first used, and ends those that nobody uses once there
/// are many. A name such as `nest_${serial}` would otherwise leave an actor behind for every unit.
class lock_table {
 public:
  explicit lock_table(actor& owner) : owner_(&owner) {}

  /// Counts one more user of `label`, such as "lock:dmm". `make` is called if it has no actor.
  address take(const std::string& label, const std::function<std::unique_ptr<actor>()>& make);
  void give_back(const std::string& label);

  bool contains(const std::string& label) const { return entries_.contains(label); }
  std::size_t size() const { return entries_.size(); }

 private:
  struct entry {
    address at;
    std::size_t users = 0;
  };

  void dismiss_unused();

  actor* owner_;
  std::unordered_map<std::string, entry> entries_;
  std::size_t unused_ = 0;
  /// A dismissed actor may outlive the next use of its name, so later ones get this as a suffix.
  int dismissals_ = 0;
};

}  // namespace troupe
