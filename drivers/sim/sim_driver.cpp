#include <fmt/format.h>

#include "config/text.hpp"
#include "drivers/sim/scripted_driver.hpp"
#include "sequences/placeholders.hpp"

namespace troupe {
namespace {

std::optional<double> sim_milliseconds(const json& value) {
  const auto number = value.is_number() ? value.get<double>() : parse_number(to_display(value));
  return number && *number >= 0 ? number : std::nullopt;
}

bool is_word(const json& value, std::string_view word) {
  return equal_ignoring_case(to_display(value), word);
}

/// What the input should have been, if it is unusable.
std::optional<std::string_view> sim_input_fault(std::string_view key, const json& value) {
  const auto is_table = [](const json& item) {
    return item.is_object() || (item.is_string() && has_placeholder(item));
  };
  if (key.ends_with("_ms") && !sim_milliseconds(value)) return "a number of milliseconds, 0 or more";
  if (key == "forever" && !is_word(value, "true") && !is_word(value, "false")) return "true or false";
  if (key == "result" && !value.is_object()) return "a table of values";
  if (key == "results" &&
      (!value.is_array() || value.empty() || !std::all_of(value.begin(), value.end(), is_table))) {
    return "a list of one or more tables";
  }
  return {};
}

std::optional<std::string> check_sim_call(const std::string& action, const json& inputs, bool at_load) {
  static const std::vector<std::string_view> known{"duration_ms", "forever", "result",
                                                   "results",     "error",   "stop_delay_ms"};
  if (action != "work" && !(at_load && has_placeholder(action)))
    return fmt::format("the sim plugin has no action '{}'; use 'work'", action);
  for (const auto& [key, value] : inputs.get_ref<const json::object_t&>()) {
    if (value.is_null() || is_annotation(key)) continue;
    if (std::find(known.begin(), known.end(), key) == known.end()) {
      return fmt::format("the sim plugin has no input '{}'{}", key, suggestion(key, known));
    }
    if (at_load && value.is_string() && has_placeholder(value)) continue;
    if (const auto fault = sim_input_fault(key, value))
      return fmt::format("the input '{}' must be {}, not {}", key, *fault, to_text(value));
  }
  return {};
}

duration sim_duration(const json& value) {
  return value.is_null() ? duration::zero() : from_milliseconds(sim_milliseconds(value).value_or(0));
}

}  // namespace

call_script sim_script(const call_request& request) {
  if (request.kind != call_kind::run) return {};
  const auto& inputs = request.inputs;
  if (auto fault = check_sim_call(request.action, inputs, false))
    return {.reply = call_reply::failure(std::move(*fault))};
  call_script script{sim_duration(member(inputs, "duration_ms")),
                     sim_duration(member(inputs, "stop_delay_ms"))};
  if (const auto& forever = member(inputs, "forever"); !forever.is_null() && is_word(forever, "true"))
    script.takes.reset();
  if (const auto& error = member(inputs, "error"); !error.is_null()) {
    script.reply = call_reply::failure(to_display(error));
  } else if (const auto& results = member(inputs, "results"); !results.is_null()) {
    script.reply.values = results[std::clamp<std::size_t>(static_cast<std::size_t>(request.context.attempt),
                                                          1, results.size()) -
                                  1];
  } else {
    script.reply.values = member(inputs, "result");
  }
  return script;
}

configured_driver sim_driver() {
  return {.create = [](std::shared_ptr<driver_port> port,
                       const driver_instance&) { return make_scripted_driver(std::move(port), sim_script); },
          .check_call = [](const std::string& action,
                           const json& inputs) { return check_sim_call(action, inputs, true); }};
}

}  // namespace troupe
