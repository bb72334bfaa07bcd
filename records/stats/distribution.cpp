#include "records/stats/distribution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace troupe::stats {

distribution distribution_of(std::span<const double> values) {
  const auto [least, most] = std::ranges::minmax(values);
  const auto count = static_cast<long double>(values.size());
  // Summing offsets keeps the digits of a small spread around a large value, and none for equal values.
  long double offsets = 0;
  for (const long double value : values) offsets += value - least;
  const auto mean = least + offsets / count;
  long double squares = 0;
  for (const long double value : values) squares += (value - mean) * (value - mean);
  distribution found{.mean = static_cast<double>(mean), .least = least, .most = most};
  if (values.size() > 1) found.deviation = static_cast<double>(std::sqrt(squares / (count - 1)));
  return found;
}

std::optional<double> cpk(const distribution& found, std::optional<double> min, std::optional<double> max) {
  if (found.deviation.value_or(0) <= 0 || (!min && !max)) return {};
  constexpr auto far = std::numeric_limits<double>::infinity();
  return std::min(found.mean - min.value_or(-far), max.value_or(far) - found.mean) / (3 * *found.deviation);
}

std::vector<std::size_t> histogram(std::span<const double> values, const distribution& found,
                                   std::size_t bins) {
  if (found.least == found.most) return {values.size()};
  const auto range = static_cast<long double>(found.most) - found.least;
  std::vector<std::size_t> counts(bins);
  for (const long double value : values)
    ++counts[std::min(static_cast<std::size_t>((value - found.least) / range * bins), bins - 1)];
  return counts;
}

double quantile(std::span<const double> sorted, double share) {
  const double place = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(sorted[below], sorted[std::min(below + 1, sorted.size() - 1)], place - std::floor(place));
}

}  // namespace troupe::stats
