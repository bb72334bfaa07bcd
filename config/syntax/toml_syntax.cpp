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

node from_toml(const toml::node& value, std::size_t depth) {
  node result{.at = position_at(value.source())};
  if (depth > deepest_nesting) throw too_deep(result.at);
  if (const auto* table = value.as_table()) {
    result.form = node::shape::table;
    for (const auto& [key, entry] : *table) {
      auto& child = result.children.emplace_back(from_toml(entry, depth + 1));
      child.key = key.str();
      child.key_at = position_at(key.source());
    }
    // The library iterates by key, but the order of a cool-down's targets matters.
    std::stable_sort(result.children.begin(), result.children.end(),
                     [](const node& a, const node& b) { return a.key_at < b.key_at; });
  } else if (const auto* list = value.as_array()) {
    result.form = node::shape::list;
    for (const auto& item : *list) result.children.push_back(from_toml(item, depth + 1));
  } else {
    result.scalar = toml_scalar(value);
  }
  return result;
}

}  // namespace

node parse_toml(const std::string& text) {
  try {
    return from_toml(toml::parse(text), 0);
  } catch (const toml::parse_error& failure) {
    throw error{position_at(failure.source()), "not valid TOML: " + std::string(failure.description())};
  }
}

}  // namespace troupe::syntax
