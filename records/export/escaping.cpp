#include "records/export/escaping.hpp"

#include <cmath>

#include "config/text.hpp"

namespace troupe::exports {
namespace {

void replace_each(std::string& text, std::string_view found, std::string_view replacement) {
  if (text.find(found) == std::string::npos) return;
  std::string replaced;
  std::size_t from = 0;
  for (auto at = text.find(found); at != std::string::npos; at = text.find(found, from)) {
    replaced.append(text, from, at - from).append(replacement);
    from = at + found.size();
  }
  text = replaced.append(text, from);
}

}  // namespace

std::string markup(std::string_view text) {
  constexpr std::pair<std::string_view, std::string_view> entities[]{{"&", "&amp;"},
                                                                     {"<", "&lt;"},
                                                                     {">", "&gt;"},
                                                                     {"\"", "&quot;"},
                                                                     {"'", "&#39;"},
                                                                     {"\n", "&#10;"},
                                                                     {"\t", "&#9;"},
                                                                     {"\xEF\xBF\xBE", "\xEF\xBF\xBD"},
                                                                     {"\xEF\xBF\xBF", "\xEF\xBF\xBD"}};
  auto safe = printable(text);
  for (const auto& [character, entity] : entities) replace_each(safe, character, entity);
  return safe;
}

std::string markup_member(const json& object, std::string_view key) {
  const auto& value = member(object, key);
  return value.is_null() ? std::string() : markup(to_display(value));
}

std::string csv_cell(const json& value) {
  if (value.is_null()) return {};
  if (value.is_boolean() || (value.is_number() && std::isfinite(value.get<double>())))
    return to_display(value);
  auto text = printable(to_display(value));
  const auto first = text.find_first_not_of(" \t\n");
  if (first != std::string::npos && std::string_view("=+-@").find(text[first]) != std::string_view::npos)
    text.insert(0, 1, '\'');
  replace_each(text, "\"", "\"\"");
  return '"' + text + '"';
}

std::string unused_name(name_uses& uses, const std::string& name, std::string_view joint) {
  auto key = name;
  while (++uses[key] > 1) key = std::string(name).append(joint).append(std::to_string(uses[key]));
  return key;
}

}  // namespace troupe::exports
