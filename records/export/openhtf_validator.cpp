#include "records/export/openhtf_validator.hpp"

#include <fmt/format.h>
#include <re2/re2.h>

#include <algorithm>

#include "sequences/limit.hpp"

namespace troupe::exports {
namespace {

/// Whether Python reads the pattern as RE2 does. It lacks POSIX and Unicode classes and some escapes, takes
/// flags only at the very start, and reads `{,n}` as a count.
bool is_python_pattern(const std::string& pattern) {
  static const RE2 foreign(R"(\[:|\\[pPzQC]|\\x\{|\(\?[^:]|\{,)");
  return !RE2::PartialMatch(pattern, foreign);
}

/// Python's `\d`, `\w` and `\s` take in more than RE2's do.
bool has_same_classes(const std::string& text) {
  return std::ranges::all_of(text, [](unsigned char byte) {
    return (byte >= ' ' && byte <= '~') || byte == '\n' || byte == '\r' || byte == '\t';
  });
}

/// OpenHTF matches from the start of the text, where Troupe searches all of it.
std::string searching_pattern(const std::string& pattern) {
  if (pattern.starts_with('^') && pattern.find('|') == std::string::npos) return pattern;
  return "(?s:.*)(?:" + pattern + ")";
}

/// For a limit that is one test of a text. Empty for any other.
std::string text_validator(const std::string& limit, const json& value) {
  const bool is_pattern = limit.starts_with("matches ");
  if (!is_pattern && !limit.starts_with("== ")) return {};
  const auto operand = json::parse(limit.substr(limit.find(' ')), nullptr, false);
  if (!operand.is_string() || !(value.is_string() || value.is_null())) return {};
  const auto expected = operand.get<std::string>();
  const auto text = value.is_null() ? "" : value.get<std::string>();
  // Python's `$` also matches before a last newline.
  if (text.ends_with('\n')) return {};
  if (!is_pattern) return fmt::format("'x' matches /^{}$/", RE2::QuoteMeta(expected));
  if (!is_python_pattern(expected) || !has_same_classes(text)) return {};
  return fmt::format("'x' matches /{}/", searching_pattern(expected));
}

/// OpenHTF's ranges include their bounds, so this is empty for a limit that may not, or that tests more.
std::string range_validator(const std::string& limit, const json& measurement) {
  const auto& min = member(measurement, "min");
  const auto& max = member(measurement, "max");
  static const RE2 strict("!=|[<>][^=]");
  if ((min.is_null() && max.is_null()) || RE2::PartialMatch(limit, strict)) return {};
  if (const auto& value = member(measurement, "value"); value.is_number()) {
    const bool within = (!min.is_number() || widened(min) <= widened(value)) &&
                        (!max.is_number() || widened(value) <= widened(max));
    if (within == (member(measurement, "outcome") == "FAIL")) return {};
  }
  if (min == max) return "x == " + to_text(min);
  return (min.is_null() ? "" : to_text(min) + " <= ") + "x" + (max.is_null() ? "" : " <= " + to_text(max));
}

}  // namespace

std::string openhtf_validator(const json& measurement) {
  auto limit = text_member(measurement, "limit");
  const auto& value = member(measurement, "value");
  if (value.is_boolean() || value.is_null()) {
    if (limit == "== true") return "x == True";
    if (limit == "== false") return "x == False";
  }
  if (auto worded = text_validator(limit, value); !worded.empty()) return worded;
  if (auto worded = range_validator(limit, measurement); !worded.empty()) return worded;
  return limit.find_first_of("<>=!") == 0 ? "x " + limit : limit;
}

}  // namespace troupe::exports
