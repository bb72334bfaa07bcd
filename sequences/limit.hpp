#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/json.hpp"
#include "sequences/outcome.hpp"

namespace re2 {
class RE2;
}

namespace troupe {

enum class limit_type { numeric, string, boolean };

/// One rule for one value of a step's result.
struct limit {
  limit_type type = limit_type::numeric;
  std::string key;
  /// A comparison's symbol, "range", "contains" or "matches".
  std::string op;
  /// The threshold, the expected value, or a range's min.
  json operand;
  /// A range's max.
  json upper;
  std::string unit;
  /// False while any part still holds `${…}`; only a prepared limit can judge.
  bool prepared = false;
  std::shared_ptr<const re2::RE2> pattern;
};

/// Converts the operands to the limit's type. Returns what makes the limit unusable, if anything does.
std::optional<std::string> prepare(limit& rule);

/// A missing value, one of another type and a number that is not finite fail under every operator.
bool satisfies(const json& value, const limit& rule);

/// The value at a key with dots for nesting, or nullptr. A key that itself has dots is found too.
const json* find_value(const json& values, std::string_view key);

struct judgement {
  outcome verdict = outcome::pass;
  /// As in docs/events.md: the judged values first, then the rest.
  json measurements = json::array();
};

judgement judge(const json& values, const std::vector<limit>& rules);

/// Appends a measurement that has no verdict yet, and returns it.
json& add_measurement(json& list, std::string name, json value);

/// A measurement passes only if all that judge it do. `note_verdict` also records the rule.
void note_outcome(json& measurement, bool passed);
void note_verdict(json& measurement, const limit& rule, bool passed);

/// Instruments send ±9.9E37 for an overload and 9.91E37 for no reading, and a plugin may pass that on. These
/// become infinity and NaN.
double as_reading(double sent);

/// Any JSON number, exactly.
long double widened(const json& number);

}  // namespace troupe
