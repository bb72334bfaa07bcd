#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <string_view>

namespace troupe {

enum class comparison { less, at_most, greater, at_least, equal, unequal };

inline constexpr std::array<std::string_view, 6> comparison_symbols{"<", "<=", ">", ">=", "==", "!="};

inline std::string_view to_string(comparison op) {
  return comparison_symbols.at(static_cast<std::size_t>(op));
}

inline std::optional<comparison> parse_comparison(std::string_view symbol) {
  for (std::size_t i = 0; i < comparison_symbols.size(); ++i) {
    if (comparison_symbols.at(i) == symbol) return static_cast<comparison>(i);
  }
  return {};
}

/// NaN satisfies no comparison, not even `!=`. The wide type keeps 64-bit integers exact.
inline bool holds(long double value, comparison op, long double threshold) {
  if (std::isnan(value) || std::isnan(threshold)) return false;
  switch (op) {
    case comparison::less: return value < threshold;
    case comparison::at_most: return value <= threshold;
    case comparison::greater: return value > threshold;
    case comparison::at_least: return value >= threshold;
    case comparison::equal: return value == threshold;
    case comparison::unequal: return value != threshold;
  }
  return false;
}

}  // namespace troupe
