#include "records/stats/rounding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/text.hpp"

namespace troupe::stats {
namespace {

constexpr int exact_digits = 17;

}  // namespace

std::string rounded_among(double value, std::span<const double> marks) {
  for (int digits = 6; digits < exact_digits; ++digits) {
    const double shown = parse_number(fmt::format("{:.{}g}", value, digits)).value_or(value);
    if (std::ranges::all_of(marks, [&](double mark) { return (shown <=> mark) == (value <=> mark); }))
      return format_number(shown);
  }
  return format_number(value);
}

std::string percentage(double share) {
  // The last digits of a sum of times are noise.
  constexpr double noise = 1e-9;
  const double from_edge = std::min(std::abs(share), std::abs(1 - share));
  int decimals = 1;
  while (from_edge > noise && from_edge * 100 * std::pow(10, decimals) <= 0.5 + noise) ++decimals;
  return fmt::format("{:.{}f}%", share * 100, decimals);
}

}  // namespace troupe::stats
