#pragma once

#include <map>

#include "config/station.hpp"
#include "messages/event.hpp"
#include "records/sample_pace.hpp"
#include "service/state/shared_queue.hpp"

/// The last few minutes, for live plots. The full history is in the records.
namespace troupe::service {

/// Who has held which lock and pool station.
class hold_history {
 public:
  /// False if the event is no grant and no release.
  bool apply(const event& happened, duration at);

  /// Each has `kind`, `name`, `station`, `index`, `slot`, `start_s` and `end_s`, which is null while it
  /// lasts.
  json current() const;
  /// The `holds` that ended after `from` or still last. Some before `complete_after_s` have been dropped.
  json since(duration from) const;

 private:
  struct stay {
    bool pool = false;
    std::string name;
    std::string station;
    /// The station's place in the plan, since two may share an id.
    json index;
    std::string slot;
    duration start{};
    std::optional<duration> end;

    json describe() const;
  };

  /// By name, and for a pool the station's index in the plan.
  std::map<std::pair<std::string, std::string>, stay> open_;
  shared_queue<stay> ended_;
  duration complete_after_{};
};

class channel_history {
 public:
  /// Forgets the channels that the station no longer has.
  void open(const station_spec& station);
  void add(const channel_sample& taken, duration at);

  /// The `channels`, as docs/service.md describes them.
  json since(duration from) const;

 private:
  struct reading {
    duration at;
    double value;
    bool ends_outage;
  };

  struct trace {
    std::string unit;
    sample_pace pace{0};
    /// One that should be read is shown even if it never has been.
    bool is_expected = false;
    shared_queue<reading> readings;
  };

  std::map<std::string, trace> traces_;
};

}  // namespace troupe::service
