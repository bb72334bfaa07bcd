#include "drivers/instruments/call_inputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/fields.hpp"
#include "config/text.hpp"
#include "drivers/instruments/exchange.hpp"

namespace troupe::instruments {
namespace {

[[noreturn]] void refuse_input(std::string_view key, std::string_view expected, const json& value) {
  throw std::invalid_argument(
      fmt::format("'{}' must be {}, not {}", key, expected, excerpt(to_display(value))));
}

}  // namespace

void check_action(const std::vector<action_spec>& actions, const std::string& action, const json& inputs) {
  const auto spec =
      std::find_if(actions.begin(), actions.end(), [&](const auto& known) { return known.name == action; });
  if (spec == actions.end()) {
    std::vector<std::string_view> names;
    names.reserve(actions.size());
    for (const auto& known : actions) names.push_back(known.name);
    throw std::invalid_argument(fmt::format("there is no action '{}'{}", action, suggestion(action, names)));
  }
  auto keys = spec->required;
  keys.insert(keys.end(), spec->optional.begin(), spec->optional.end());
  if (!inputs.is_null() && !inputs.is_object()) refuse_input("inputs", "a table", inputs);
  for (const auto& input : inputs.items()) {
    const auto& key = input.key();
    if (std::find(keys.begin(), keys.end(), key) != keys.end() || is_annotation(key)) continue;
    throw std::invalid_argument(fmt::format("'{}' has no input '{}'{}", action, key, suggestion(key, keys)));
  }
  for (const auto key : spec->required) {
    if (member(inputs, key).is_null())
      throw std::invalid_argument(fmt::format("'{}' needs the input '{}'; add it", action, key));
  }
}

std::optional<std::string> call_inputs::text(std::string_view key) const {
  const auto& value = member(*inputs_, key);
  if (value.is_null()) return {};
  if (value.is_structured()) refuse_input(key, "text", value);
  return to_display(value);
}

std::optional<double> call_inputs::number(std::string_view key) const {
  const auto& value = member(*inputs_, key);
  return value.is_null() ? std::nullopt : std::optional(number_input(key, value));
}

std::optional<int> call_inputs::integer(std::string_view key, int least, int most) const {
  const auto value = number(key);
  if (!value) return {};
  if (*value != std::floor(*value) || *value < least || *value > most)
    refuse_input(key, fmt::format("a whole number from {} to {}", least, most), member(*inputs_, key));
  return static_cast<int>(*value);
}

std::optional<bool> call_inputs::flag(std::string_view key) const {
  const auto word = text(key);
  if (!word) return {};
  if (equal_ignoring_case(*word, "true")) return true;
  if (equal_ignoring_case(*word, "false")) return false;
  refuse_input(key, "true or false", *word);
}

std::optional<std::size_t> call_inputs::keyword(std::string_view key,
                                                const std::vector<std::string_view>& words) const {
  const auto word = text(key);
  if (!word) return {};
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (equal_ignoring_case(*word, words[i])) return i;
  }
  refuse_input(key, fmt::format("one of {}", fmt::join(words, ", ")), *word);
}

double number_input(std::string_view key, const json& value) {
  if (value.is_boolean()) return value.get<bool>() ? 1 : 0;
  if (value.is_number() && std::isfinite(value.get<double>())) return value.get<double>();
  const auto parsed = value.is_string() ? parse_number(value.get_ref<const std::string&>()) : std::nullopt;
  if (!parsed) refuse_input(key, "a finite number", value);
  return *parsed;
}

std::string fill_in_value(std::string text, double value) {
  constexpr std::string_view placeholder = "{value}";
  const auto digits = format_number(number_input("value", value));
  auto at = text.find(placeholder);
  if (at == std::string::npos)
    throw std::invalid_argument("'write' does not send the value; put {value} where the number belongs");
  for (; at != std::string::npos; at = text.find(placeholder, at))
    text.replace(at, placeholder.size(), digits);
  return text;
}

}  // namespace troupe::instruments
