#pragma once

#include "actors/nodes/guest.hpp"

namespace troupe {

/// What a node can say of the stations that use it, for `troupe nodes`.
class line_board {
 public:
  /// Returns the station's name, with a number added if another has it. One that comes back gets the name
  /// that it had, and its counts with it.
  std::string admit(const json& hello, const std::string& peer, duration now);
  void count(const std::string& station, outcome verdict);
  void depart(const std::string& station, bool lost);

  json stations(duration now) const;

  /// Each lock and pool station that is held or waited for, with its holder and the start of its queue.
  static json resources(const std::vector<const guest*>& guests, duration now);

  /// The shares of `ended`, with the holds that still last.
  static json use(busy_history ended, const std::vector<const guest*>& guests, duration began, duration now);

 private:
  struct tally {
    std::uint64_t passed = 0;
    std::uint64_t failed = 0;
    std::uint64_t not_judged = 0;
  };

  struct entry {
    /// Without the number.
    std::string own_name;
    /// Its machine and its station file.
    std::string origin;
    json process;
    std::string plan;
    std::string peer;
    json slots;
    std::string_view state;
    duration joined{};
    tally verdicts;
  };

  std::string name_for(const entry& arrived) const;

  std::map<std::string, entry> stations_;
};

}  // namespace troupe
