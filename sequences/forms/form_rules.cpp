#include "sequences/forms/form_rules.hpp"

#include <fmt/format.h>
#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "config/text.hpp"

namespace troupe {
namespace {

checked_value refused(std::string problem) {
  return {nullptr, std::move(problem)};
}

std::optional<double> number_rule(const json& component, std::string_view key) {
  const auto& rule = member(component, key);
  return rule.is_number() ? std::optional(rule.get<double>()) : std::nullopt;
}

std::optional<std::string> pattern_problem(const json& component, const std::string& text) {
  const auto pattern = text_member(component, "pattern");
  if (pattern.empty()) return {};
  const RE2 compiled(pattern, RE2::Quiet);
  if (!compiled.ok()) return fmt::format("has the unusable pattern '{}': {}", pattern, compiled.error());
  const bool searches = member(component, "pattern_anywhere") == true;
  if (searches ? RE2::PartialMatch(text, compiled) : RE2::FullMatch(text, compiled)) return {};
  const auto message = text_member(component, "pattern_message");
  return message.empty() ? fmt::format("must match the pattern '{}'", pattern) : message;
}

checked_value check_text(const json& component, const json& given) {
  if (given.is_structured()) return refused("must be text");
  auto text = to_display(given);
  if (member(component, "trim") != false) text = std::string(trim(text));
  const auto length = static_cast<double>(count_characters(text));
  if (const auto least = number_rule(component, "min_length"); least && length < *least)
    return refused(fmt::format("must have at least {} characters", *least));
  if (const auto most = number_rule(component, "max_length"); most && length > *most)
    return refused(fmt::format("must have at most {} characters", *most));
  if (auto problem = pattern_problem(component, text)) return refused(std::move(*problem));
  return {std::move(text)};
}

checked_value check_number(const json& component, const json& given) {
  std::optional<double> number;
  if (given.is_number()) number = given.get<double>();
  if (given.is_string()) number = parse_number(given.get_ref<const std::string&>());
  if (!number || !std::isfinite(*number)) return refused("must be a number");
  const auto least = number_rule(component, "min");
  if (least && *number < *least) return refused(fmt::format("must be at least {}", *least));
  if (const auto most = number_rule(component, "max"); most && *number > *most)
    return refused(fmt::format("must be at most {}", *most));
  if (const auto step = number_rule(component, "step"); step && *step > 0) {
    constexpr double rounding_error = 1e-6;  // 0.3 is not exactly three times 0.1.
    const auto steps = (*number - least.value_or(0)) / *step;
    if (std::abs(steps - std::round(steps)) > rounding_error)
      return refused(fmt::format("must be in steps of {} from {}", *step, least.value_or(0)));
  }
  if (given.is_number()) return {given};
  constexpr double largest_exact = 9e15;
  const bool whole = *number == std::trunc(*number) && std::abs(*number) < largest_exact;
  return {whole ? json(static_cast<std::int64_t>(*number)) : json(*number)};
}

checked_value check_switch(const json& /*component*/, const json& given) {
  const auto word = lower_case(trim(to_display(given)));
  for (const auto* yes : {"true", "yes", "y", "on", "1"}) {
    if (word == yes) return {true};
  }
  for (const auto* no : {"false", "no", "n", "off", "0"}) {
    if (word == no) return {false};
  }
  return refused("must be yes or no");
}

checked_value check_choice(const json& component, const json& given) {
  const auto text = to_display(given);
  std::vector<std::string> values;
  for (const auto& option : member(component, "options")) values.push_back(option_value(option));
  for (const auto candidate : {std::string_view(text), trim(text)}) {
    if (std::find(values.begin(), values.end(), candidate) != values.end()) return {std::string(candidate)};
  }
  // An option is kept as it was written, such as 5.0, but a number in an answer is not.
  for (const auto& value : values) {
    if (given.is_number() && parse_number(value) == given.get<double>()) return {value};
  }
  return refused(fmt::format("has no option '{}'{}", text, suggestion(text, {values.begin(), values.end()})));
}

json split_at_commas(std::string_view text) {
  json items = json::array();
  while (!text.empty()) {
    const auto item = text.substr(0, text.find(','));
    if (!trim(item).empty()) items.push_back(std::string(trim(item)));
    text.remove_prefix(std::min(text.size(), item.size() + 1));
  }
  return items;
}

checked_value check_choices(const json& component, const json& given) {
  auto items = given;
  if (!given.is_array())
    items =
        check_choice(component, given).problem ? split_at_commas(to_display(given)) : json::array({given});
  if (items.empty()) return refused("must name an option");
  json chosen = json::array();
  for (const auto& item : items) {
    auto checked = check_choice(component, item);
    if (checked.problem) return checked;
    if (std::find(chosen.begin(), chosen.end(), checked.value) == chosen.end())
      chosen.push_back(std::move(checked.value));
  }
  return {std::move(chosen)};
}

using input_check = checked_value (*)(const json& component, const json& given);

input_check check_for(const json& component) {
  constexpr std::array<std::pair<std::string_view, input_check>, 9> checks{{{"text_input", check_text},
                                                                            {"textarea", check_text},
                                                                            {"number_input", check_number},
                                                                            {"slider", check_number},
                                                                            {"switch", check_switch},
                                                                            {"radio", check_choice},
                                                                            {"select", check_choice},
                                                                            {"multiselect", check_choices},
                                                                            {"checklist", check_choices}}};
  const auto type = text_member(component, "type");
  for (const auto& [name, check] : checks) {
    if (name == type) return check;
  }
  return nullptr;
}

bool is_blank_entry(const json& component, const json& value) {
  if (!value.is_string()) return value.is_null() || (value.is_array() && value.empty());
  const std::string_view text = value.get_ref<const std::string&>();
  return (member(component, "trim") == false ? text : trim(text)).empty();
}

}  // namespace

bool is_input_component(const json& component) {
  return check_for(component) != nullptr;
}

checked_value check_component(const json& component, const json& given) {
  const bool takes_default = given.is_null() || member(component, "locked") == true;
  const auto& value = takes_default ? member(component, "default_value") : given;
  const auto check = check_for(component);
  if (check == nullptr) return {value};
  if (!is_blank_entry(component, value)) return check(component, value);
  return member(component, "required") == false ? checked_value{} : refused("is required");
}

checked_form check_form(const json& components, const json& given) {
  checked_form form;
  for (const auto& component : components) {
    if (!is_input_component(component)) continue;
    const auto key = text_member(component, "key");
    auto checked = check_component(component, member(given, key));
    form.values[key] = std::move(checked.value);
    if (checked.problem) form.problems[key] = std::move(*checked.problem);
  }
  return form;
}

json form_view(const std::string& title, const std::string& body, json components, bool asks) {
  const json submit{
      {"id", "continue"}, {"label", "Continue"}, {"action", "pass"}, {"color", ""}, {"key", ""}};
  return {{"title", title},
          {"body", body},
          {"button_layout", "right_first"},
          {"buttons", asks ? json::array({submit}) : json::array()},
          {"components", std::move(components)}};
}

void update_form(json& view, const json& contents) {
  if (!view.contains("components")) return;
  for (auto& component : view["components"]) {
    if (const auto name = text_member(component, "key"); contents.contains(name))
      component["default_value"] = member(contents, name);
  }
}

std::string option_value(const json& option) {
  return to_display(option.is_object() ? member(option, "value") : option);
}

}  // namespace troupe
