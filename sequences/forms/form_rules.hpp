#pragma once

#include <optional>
#include <string>

#include "config/json.hpp"

/// The rules of a form's components, the same for an operator's entry and for a prepared answer.
namespace troupe {

struct checked_value {
  /// A number for `number_input` and `slider`, a boolean for `switch`, a list of strings for `multiselect`
  /// and `checklist`, else a string. Null if there is a problem, or if an optional input was left empty.
  json value;
  /// What is wrong, such as "must be at most 5". The caller names the component.
  std::optional<std::string> problem;
};

/// False for the components that only display something, those of an unknown type included.
bool is_input_component(const json& component);

/// Checks `given`, or the `default_value` if `given` is null or the component is `locked`. Numbers, switches
/// and lists (with commas) may be given as text. `required` and `trim` hold unless they are false.
/// `prefix` and `suffix` are only shown, and are no part of the value.
checked_value check_component(const json& component, const json& given);

struct checked_form {
  /// By key, for each input; null where `checked_value` has it so.
  json values = json::object();
  json problems = json::object();
};

/// Checks an object of values against all of a form's inputs.
checked_form check_form(const json& components, const json& given);

/// The fields of `prompt.shown` for a form. One that `asks` has a button to submit it.
json form_view(const std::string& title, const std::string& body, json components, bool asks);

/// Gives the components that `contents` names, in such fields, a new `default_value`.
void update_form(json& view, const json& contents);

/// The value of one of a component's `options`, which is an object with `value` or a plain value.
std::string option_value(const json& option);

}  // namespace troupe
