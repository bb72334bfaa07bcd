#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

namespace troupe {

/// A unit that is due to be tested.
struct due_unit {
  /// The slot's index, from 1.
  int slot = 0;
  int cycle = 0;
  /// Empty to have one generated.
  std::string serial;
  /// It was aborted while it waited. It still starts, so that it has a record and nobody waits for it.
  bool aborted = false;
};

/// Counts units from 1 through the slots, cycle by cycle.
inline std::size_t unit_number(const due_unit& unit, std::size_t slots) {
  return static_cast<std::size_t>(unit.cycle - 1) * slots + static_cast<std::size_t>(unit.slot);
}

/// Decides when due units start: each once its slot is free, and under `slot_first` one at a time.
class lineup {
 public:
  /// Cycles that must not overlap are those with shared steps, which would disturb each other's units.
  lineup(std::size_t slots, bool one_at_a_time, bool cycles_overlap)
      : busy_(slots + 1), one_at_a_time_(one_at_a_time), cycles_overlap_(cycles_overlap) {}

  void add(due_unit unit) { waiting_.push_back(std::move(unit)); }

  std::optional<due_unit> next() {
    for (auto unit = waiting_.begin(); unit != waiting_.end() && turn_holder_ == 0; ++unit) {
      if (is_busy(unit->slot) && one_at_a_time_) break;
      if (is_busy(unit->slot) || (!cycles_overlap_ && running_ != 0 && unit->cycle != cycle_)) continue;
      cycle_ = unit->cycle;
      auto taken = std::move(*unit);
      waiting_.erase(unit);
      busy_[static_cast<std::size_t>(taken.slot)] = true;
      ++running_;
      if (one_at_a_time_) turn_holder_ = taken.slot;
      return taken;
    }
    return {};
  }

  /// Lets the next unit start, although this slot's job has not finished.
  void give_way(int slot) { turn_holder_ = turn_holder_ == slot ? 0 : turn_holder_; }

  void finish(int slot) {
    give_way(slot);
    busy_[static_cast<std::size_t>(slot)] = false;
    --running_;
  }

  std::deque<due_unit>& waiting() { return waiting_; }
  bool is_idle() const { return running_ == 0 && waiting_.empty(); }

 private:
  bool is_busy(int slot) const { return busy_[static_cast<std::size_t>(slot)]; }

  std::deque<due_unit> waiting_;
  std::vector<bool> busy_;
  bool one_at_a_time_;
  bool cycles_overlap_;
  int cycle_ = 0;
  int turn_holder_ = 0;
  std::size_t running_ = 0;
};

}  // namespace troupe
