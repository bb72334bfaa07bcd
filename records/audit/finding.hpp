#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "messages/event.hpp"

namespace troupe {

/// Something that a run's events should never show.
struct finding {
  /// A short name that scripts may rely on.
  std::string rule;
  std::string message;
  /// The `seq` of the events that show it.
  std::vector<std::uint64_t> events;
  /// True only for a deadlock that a timeout broke.
  bool broken_by_timeout = false;
};

/// How late a real run's threads may be before the audit minds. A simulated run is allowed only its stalls.
inline constexpr duration scheduling_allowance = std::chrono::milliseconds(250);

inline duration allowance_for(const event& run_started) {
  if (member(run_started.fields, "simulated") != true) return scheduling_allowance;
  const auto& stalled = member(run_started.fields, "stalled_s");
  return stalled.is_number() ? from_seconds(stalled.get<double>()) + std::chrono::microseconds(1)
                             : duration::zero();
}

/// "slot_2", or "slot_2 #3" after the first cycle.
inline std::string job_name(const job_key& job) {
  return job.cycle > 1 ? job.slot + " #" + std::to_string(job.cycle) : job.slot;
}

}  // namespace troupe
