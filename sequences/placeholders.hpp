#pragma once

#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "sequences/plan.hpp"

/// `${name}` in a plan. Text that a placeholder brings in is never expanded again, unless the plan's own
/// variables hold it.
namespace troupe {

struct expansion_error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// What earlier steps returned, by id. Null stands for a stand-in with no result, whose every key is null.
using step_values = std::map<std::string, json, std::less<>>;

/// The values behind placeholders, for one job.
struct scope {
  const plan* source = nullptr;
  /// Without a slot there is no job yet, and only variables expand: the rest stay as they are written.
  const slot_spec* slot = nullptr;
  std::string_view serial;
  int cycle = 0;
  const step_values* results = nullptr;
  /// If set, receives the texts that came from the serial or from a result.
  std::vector<std::string>* inserted = nullptr;
  /// Quotes those texts for a regular expression, so that "A.1" does not match "AX1".
  bool is_for_pattern = false;
};

/// These throw `expansion_error`. A string that is one placeholder and nothing else keeps the value's type.
json expand(const json& value, const scope& values);
std::string expand_text(std::string_view text, const scope& values);
double expand_number(const json& value, const scope& values);
limit expand_limit(limit rule, const scope& values);

/// Expanded, without repeats, and in the order in which they are acquired.
std::vector<std::string> expand_lock_names(const std::vector<std::string>& names, const scope& values);

/// Alphabetical, ignoring letter case, with ties by bytes.
bool acquired_before(std::string_view a, std::string_view b);

/// The names in the placeholders of a text. Throws `expansion_error` if one is never closed.
std::vector<std::string> placeholder_names(std::string_view text);

bool has_placeholder(const json& value);

/// The built-in names, other than `steps.…`.
inline constexpr std::array<std::string_view, 5> job_placeholders{"slot.index", "slot.key", "slot.name",
                                                                  "serial", "cycle"};

/// Text that expands to exactly `text`.
std::string escape_placeholders(std::string_view text);

}  // namespace troupe
