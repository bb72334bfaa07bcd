#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/json.hpp"

namespace troupe::instruments {

/// An action of a driver and the names of its inputs.
struct action_spec {
  std::string_view name;
  std::vector<std::string_view> required;
  std::vector<std::string_view> optional;
};

/// Throws std::invalid_argument for an unknown action, or a missing or unknown input.
void check_action(const std::vector<action_spec>& actions, const std::string& action, const json& inputs);

/// Reads a call's inputs by type. An absent one is empty, and a mistyped one throws std::invalid_argument.
class call_inputs {
 public:
  explicit call_inputs(const json& inputs) : inputs_(&inputs) {}

  std::optional<std::string> text(std::string_view key) const;
  std::optional<double> number(std::string_view key) const;
  std::optional<int> integer(std::string_view key, int least, int most) const;
  std::optional<bool> flag(std::string_view key) const;
  /// The index in `words` of the input's value.
  std::optional<std::size_t> keyword(std::string_view key, const std::vector<std::string_view>& words) const;

 private:
  const json* inputs_;
};

/// A finite number, text that is wholly one, or 1 and 0 for true and false.
double number_input(std::string_view key, const json& value);

/// A channel's `write` text with the value in place of each `{value}`.
std::string fill_in_value(std::string text, double value);

}  // namespace troupe::instruments
