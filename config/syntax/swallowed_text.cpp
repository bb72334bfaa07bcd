#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "config/syntax/syntax.hpp"
#include "config/text.hpp"

// A quote or a comment that ends too late takes limits and teardown with it, and what is left still loads.
namespace troupe::syntax {
namespace {

constexpr auto nowhere = std::string_view::npos;
constexpr std::string_view key_letters = "abcdefghijklmnopqrstuvwxyz0123456789_.";

/// The keys whose loss could pass a bad unit or leave an output on.
constexpr std::array<std::string_view, 6> guarding_keys{"validation", "validators", "measurements",
                                                        "teardown",   "alarms",     "safe"};

std::string_view skipping(std::string_view text, std::string_view letters) {
  return text.substr(std::min(text.find_first_not_of(letters), text.size()));
}

std::string_view line_from(std::string_view text, std::size_t offset) {
  return text.substr(offset, text.find('\n', offset) - offset);
}

/// The key of a line such as "- id: a", "safe = 0" or "[[steps]]"; empty for any other line.
std::string_view leading_key(std::string_view line) {
  line = skipping(line, " \t-{[");
  const auto key = line.substr(0, line.find_first_not_of(key_letters));
  const auto rest = skipping(line.substr(key.size()), " ");
  const bool is_key = rest == ":" || rest.starts_with(": ") || rest.starts_with('=') || rest.starts_with(']');
  return is_key ? key : std::string_view();
}

bool starts_guard(std::string_view line) {
  const auto key = leading_key(line);
  if (trim(line).starts_with("[[") && (key == "steps" || key == "setup")) return true;
  return std::ranges::find(guarding_keys, key.substr(key.rfind('.') + 1)) != guarding_keys.end();
}

void collect_lines(const node& value, std::set<int>& lines) {
  for (const auto& child : value.children) {
    lines.insert(child.at.line);
    if (value.is_table()) lines.insert(child.key_at.line);
    collect_lines(child, lines);
  }
}

/// A scalar's place includes its anchor and its tag.
std::size_t after_properties(std::string_view text, std::size_t at) {
  while (at < text.size() && (text[at] == '&' || text[at] == '!' || text[at] == '#'))
    at = text.find_first_not_of(" \t\r\n", text.find_first_of(text[at] == '#' ? "\n" : " \t\r\n", at));
  return at;
}

std::size_t closing_quote(std::string_view text, std::size_t opening) {
  const char quote = text[opening];
  for (auto at = opening + 1; at < text.size(); ++at) {
    const bool is_escape = quote == '"' ? text[at] == '\\' : text.substr(at, 2) == "''";
    if (is_escape) {
      ++at;
    } else if (text[at] == quote) {
      return at;
    }
  }
  return nowhere;
}

}  // namespace

void refuse_open_quote(std::string_view text, std::size_t offset, std::optional<std::size_t> indentation) {
  const auto opening = after_properties(text, offset);
  if (opening >= text.size() || (text[opening] != '"' && text[opening] != '\'')) return;
  const auto closing = closing_quote(text, opening);
  if (closing == nowhere) {
    throw error{
        position_of(text, opening),
        fmt::format("this quote is never closed, so the rest of the file would be lost; add the "
                    "closing {}{}",
                    text[opening],
                    line_from(text, opening).ends_with("\\\"") ? R"(, or write \\ for the last \)" : "")};
  }
  if (!indentation) return;
  const auto quoted = text.substr(0, closing);
  for (auto at = quoted.find('\n', opening); at != nowhere; at = quoted.find('\n', at + 1)) {
    const auto line = line_from(text, at + 1);
    const auto key = leading_key(line);
    if (key.empty() || line.find_first_not_of(' ') > *indentation) continue;
    throw error{position_of(text, opening),
                fmt::format("this quote runs on over the key '{}' on line {}; close it before that line, or "
                            "indent the line further if it is part of the text",
                            key, position_of(text, at + 1).line)};
  }
}

void warn_of_swallowed_keys(std::string_view text, const node& root, const reporter& report) {
  std::set<int> read;
  int number = 1;
  for (std::size_t at = 0; at < text.size(); ++number) {
    const auto line = line_from(text, at);
    at += line.size() + 1;
    if (!starts_guard(line)) continue;
    if (read.empty()) collect_lines(root, read);
    if (read.contains(number)) continue;
    report.warning(
        {number, static_cast<int>(line.find_first_not_of(" \t")) + 1},
        fmt::format("this line is read as part of a text above it, so '{}' does nothing; check that "
                    "text's quotes and this line's indentation",
                    leading_key(line)));
  }
}

void warn_of_false_line_ends(std::string_view text, const reporter& report) {
  for (const std::string_view mark : {"\u0085", "\u2028", "\u2029"}) {
    for (auto at = text.find(mark); at != nowhere; at = text.find(mark, text.find('\n', at))) {
      const auto start = text.rfind('\n', at) + 1;
      const auto line = line_from(text, start);
      const auto last = line.rfind(mark);
      if (std::min(line.find('#'), line.find("//")) > last ||
          trim(line.substr(at - start + mark.size())).empty())
        continue;
      report.warning(
          position_of(text, at),
          "this character looks like the end of a line but ends no comment; type the line break again");
      return;
    }
  }
}

}  // namespace troupe::syntax
