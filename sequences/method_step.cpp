#include "sequences/method_step.hpp"

#include <algorithm>
#include <cmath>

namespace troupe {

ramp_schedule::ramp_schedule(const ramp_work& ramp, double from, double to)
    : start(from),
      end(to),
      length(ramp.length ? *ramp.length : from_seconds(std::abs((to - from) / ramp.rate_per_second))) {
  // In whole nanoseconds, so that 0.3 s is three ticks and not four.
  const auto period = from_seconds(1 / ramp_tick_hz);
  ticks = std::max<std::int64_t>(1, (length + period - duration(1)) / period);
}

double ramp_schedule::value_at(std::int64_t tick) const {
  if (tick >= ticks) return end;
  const auto value = start + (end - start) * static_cast<double>(tick) / static_cast<double>(ticks);
  return std::clamp(value, std::min(start, end), std::max(start, end));
}

duration ramp_schedule::time_at(std::int64_t tick) const {
  return duration(std::llroundl(static_cast<long double>(length.count()) * (tick - 1) / ticks));
}

}  // namespace troupe
