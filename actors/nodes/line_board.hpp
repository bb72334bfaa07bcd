#pragma once

#include "actors/nodes/guest.hpp"

namespace troupe {

/// What a node can say of the stations that use it, for `troupe nodes`.
class line_board {
 public:
  /// Returns the station's name, with a number added if a connected one has it.
  std::string admit(const json& hello, const std::string& peer, duration now);
  void count(const std::string& station, outcome verdict);
  void depart(const std::string& station, bool lost);

  json stations(duration now) const;

  /// Each lock and pool station that is held or waited for, with its holder and the start of its queue.
  static json resources(const std::vector<const guest*>& guests, duration now);

 private:
  struct entry {
    std::string plan;
    std::string peer;
    json slots;
    std::string_view state;
    duration joined{};
    std::uint64_t passed = 0;
    std::uint64_t failed = 0;
    std::uint64_t not_judged = 0;
  };

  std::map<std::string, entry> stations_;
};

}  // namespace troupe
