#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "config/syntax/syntax.hpp"

namespace troupe::syntax {
namespace {

position position_at(const toml::source_region& region) {
  return {std::max(1, static_cast<int>(region.begin.line)),
          std::max(1, static_cast<int>(region.begin.column))};
}

json toml_scalar(const toml::node& value) {
  if (const auto* text = value.as_string()) return text->get();
  if (const auto* whole = value.as_integer()) return whole->get();
  if (const auto* number = value.as_floating_point()) return number->get();
  if (const auto* flag = value.as_boolean()) return flag->get();
  std::ostringstream moment;
  if (const auto* date = value.as_date()) moment << date->get();
  if (const auto* time = value.as_time()) moment << time->get();
  if (const auto* both = value.as_date_time()) moment << both->get();
  return moment.str();
}

/// The offset of the last character of the string or comment that starts at `at`.
std::size_t end_of_toml_text(std::string_view text, std::size_t at) {
  if (text[at] == '#') return std::min(text.find('\n', at), text.size()) - 1;
  const char quote = text[at];
  const auto delimiter = text.substr(at, text.substr(at, 3) == std::string(3, quote) ? 3 : 1);
  for (at += delimiter.size(); at < text.size() && !text.substr(at).starts_with(delimiter); ++at)
    at += quote == '"' && text[at] == '\\' ? 1 : 0;
  // A multi-line string may end in one or two quotes of its own.
  if (delimiter.size() == 3) return std::min(text.find_first_not_of(quote, at), text.size()) - 1;
  return at;
}

/// The library bounds the nesting of brackets, but overflows the stack on a key with enough dots.
void refuse_deep_keys(std::string_view text) {
  std::size_t dots = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '#' || letter == '"' || letter == '\'') at = end_of_toml_text(text, at);
    if (letter == ',' || letter == '=' || letter == '\n') dots = 0;
    if (letter == '.' && ++dots > deepest_nesting) throw too_deep(position_of(text, at));
  }
}

/// Finds how the file spells a value, which the library does not keep.
class toml_spellings {
 public:
  explicit toml_spellings(std::string_view text) {
    for (const char byte : text) {
      if ((static_cast<unsigned char>(byte) & 0xC0U) != 0x80) characters_ += byte;
      if (byte == '\n') line_starts_.push_back(characters_.size());
    }
  }

  std::string of(const toml::source_region& region) const {
    const auto start = line_starts_.at(region.begin.line - 1) + region.begin.column - 1;
    return characters_.substr(start, characters_.find_first_of(" \t\r\n,]}#", start) - start);
  }

 private:
  /// A byte for each character, since columns count characters.
  std::string characters_;
  std::vector<std::size_t> line_starts_{0};
};

node from_toml(const toml::node& value, const toml_spellings& spellings, std::size_t depth) {
  node result{.at = position_at(value.source())};
  if (depth > deepest_nesting) throw too_deep(result.at);
  if (const auto* table = value.as_table()) {
    result.form = node::shape::table;
    for (const auto& [key, entry] : *table) {
      auto& child = result.children.emplace_back(from_toml(entry, spellings, depth + 1));
      child.key = key.str();
      child.key_at = position_at(key.source());
    }
    // The library iterates by key, but the order of a cool-down's targets matters.
    std::stable_sort(result.children.begin(), result.children.end(),
                     [](const node& a, const node& b) { return a.key_at < b.key_at; });
  } else if (const auto* list = value.as_array()) {
    result.form = node::shape::list;
    for (const auto& item : *list) result.children.push_back(from_toml(item, spellings, depth + 1));
  } else {
    result.scalar = toml_scalar(value);
    if (value.is_number()) result.spelling = spellings.of(value.source());
  }
  return result;
}

}  // namespace

node parse_toml(const std::string& text) {
  refuse_too_many_marks(text, ",.[{\n");
  refuse_deep_keys(text);
  try {
    return from_toml(toml::parse(text), toml_spellings(text), 0);
  } catch (const toml::parse_error& failure) {
    throw error{position_at(failure.source()), "not valid TOML: " + std::string(failure.description()), true};
  }
}

}  // namespace troupe::syntax
