#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

namespace troupe {

/// Best first. Only a step can be `skip`.
enum class outcome { skip, pass, fail, timeout, aborted, error };

inline constexpr std::array<std::string_view, 6> outcome_names{"SKIP",    "PASS",    "FAIL",
                                                               "TIMEOUT", "ABORTED", "ERROR"};

/// The one way to merge verdicts.
inline outcome worst(outcome a, outcome b) {
  return std::max(a, b);
}

inline bool is_good(outcome result) {
  return result <= outcome::pass;
}

inline std::string_view to_string(outcome result) {
  return outcome_names.at(static_cast<std::size_t>(result));
}

inline std::optional<outcome> parse_outcome(std::string_view name) {
  const auto* found = std::find(outcome_names.begin(), outcome_names.end(), name);
  if (found == outcome_names.end()) return {};
  return static_cast<outcome>(found - outcome_names.begin());
}

}  // namespace troupe
