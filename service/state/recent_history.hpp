#pragma once

#include <deque>
#include <map>

#include "config/station.hpp"
#include "messages/event.hpp"

/// The last few minutes, for live plots. The full history is in the records.
namespace troupe::service {

/// Who has held which lock and pool station.
class hold_history {
 public:
  /// False if the event is no grant and no release.
  bool apply(const event& happened, duration at);

  /// Each has `kind`, `name`, `station`, `slot`, `start_s` and `end_s`, which is null while it lasts.
  json current() const;
  json since(duration from) const;

 private:
  struct stay {
    bool pool = false;
    std::string name;
    std::string station;
    std::string slot;
    duration start{};
    std::optional<duration> end;

    json describe() const;
  };

  /// By name, and for a pool the station's index in the plan.
  std::map<std::pair<std::string, std::string>, stay> open_;
  std::deque<stay> ended_;
};

class channel_history {
 public:
  /// Forgets the channels that the station no longer has.
  void open(const station_spec& station);
  void add(const channel_sample& taken, duration at);

  /// Each channel has `name`, `unit`, `t` and `values`.
  json since(duration from) const;

 private:
  std::map<std::string, std::deque<std::pair<duration, double>>> samples_;
  /// By channel.
  json units_;
};

}  // namespace troupe::service
