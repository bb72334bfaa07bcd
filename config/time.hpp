#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>

namespace troupe {

/// A length of time, or an instant as the time since the run began.
using duration = std::chrono::nanoseconds;

/// How long something may take. Empty means that there is no deadline.
using time_limit = std::optional<duration>;

/// Longer durations saturate here, so that adding one to an instant cannot overflow.
inline constexpr duration longest_duration = std::chrono::hours(24 * 365 * 100);

inline double to_seconds(duration time) {
  return static_cast<double>(time.count()) / 1e9;
}

inline duration from_seconds(double seconds) {
  if (!(seconds > 0)) return duration::zero();
  if (seconds >= to_seconds(longest_duration)) return longest_duration;
  return duration(std::llround(seconds * 1e9));
}

inline duration from_milliseconds(double milliseconds) {
  return from_seconds(milliseconds / 1e3);
}

/// `instant + delay`, saturating.
inline duration later_by(duration instant, duration delay) {
  constexpr auto end_of_time = duration::max() - longest_duration;
  return std::min(std::min(instant, end_of_time) + std::min(delay, longest_duration), end_of_time);
}

}  // namespace troupe
