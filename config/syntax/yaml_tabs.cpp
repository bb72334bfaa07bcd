#include "config/syntax/syntax.hpp"

namespace troupe::syntax {
namespace {

/// Replaces the tabs in each line's indentation and after its list dashes, and finds the first.
std::string expand_tabs(std::string_view text, std::size_t width, std::optional<position>& first) {
  std::string expanded;
  std::size_t column = 0;
  int line = 1;
  bool indenting = true;
  for (const char letter : text) {
    const bool replaced = indenting && letter == '\t';
    if (replaced && !first) first = {line, static_cast<int>(column) + 1};
    const auto count = replaced ? width - column % width : 1;
    expanded.append(count, replaced ? ' ' : letter);
    indenting = letter == '\n' || (indenting && (replaced || letter == ' ' || letter == '-'));
    column = letter == '\n' ? 0 : column + count;
    line += letter == '\n' ? 1 : 0;
  }
  return expanded;
}

}  // namespace

node parse_yaml_with_tabs(const std::string& text, const reporter& report) {
  try {
    return parse_yaml(text);
  } catch (const error&) {
    std::optional<node> reading;
    std::optional<position> first_tab;
    for (const std::size_t width : {2U, 3U, 4U, 8U}) {
      const auto expanded = expand_tabs(text, width, first_tab);
      if (!first_tab) throw;
      std::optional<node> other;
      try {
        other = parse_yaml(expanded);
      } catch (const error&) {
        continue;
      }
      if (reading && to_text(reading->to_json()) != to_text(other->to_json()))
        throw error{*first_tab, "what the file means depends on the width of a tab; indent with spaces"};
      if (!reading) reading = std::move(other);
    }
    if (!reading) throw;
    report.warning(first_tab.value_or(position()),
                   "YAML has no tabs in indentation, so they were read as spaces; replace them");
    return std::move(*reading);
  }
}

}  // namespace troupe::syntax
