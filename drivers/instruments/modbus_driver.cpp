#include <fmt/format.h>

#include "drivers/instruments/instrument.hpp"
#include "drivers/instruments/instruments.hpp"
#include "drivers/instruments/modbus_request.hpp"
#include "drivers/instruments/modbus_session.hpp"

namespace troupe::instruments {
namespace {

struct modbus_settings {
  std::optional<slot_setting> unit;
  bool low_word_first = false;
  time_limit late_reply;
};

std::vector<action_spec> modbus_actions() {
  return {
      {"read", {"address"}, {"table", "type", "count", "scale", "offset", "word_order", "unit"}},
      {"write", {"address", "value"}, {"table", "type", "scale", "offset", "round", "word_order", "unit"}},
      {"probe"}};
}

std::optional<int> unit_input(const json& inputs) {
  return call_inputs(inputs).integer("unit", 0, 255);
}

int parse_unit(const std::string& text) {
  return *unit_input({{"unit", text}});
}

modbus_settings read_modbus_settings(fields& settings) {
  modbus_settings modbus;
  if (settings.has("unit")) modbus.unit.emplace(settings, "unit").check(settings, parse_unit);
  modbus.low_word_first = settings.keyword("word_order", {"big", "little"}) == 1U;
  modbus.late_reply = settings.milliseconds("late_reply_ms");
  return modbus;
}

wire_work prepare_modbus_call(const modbus_settings& settings, const call_request& call,
                              const driver_instance& instance) {
  auto unit = unit_input(call.inputs);
  if (!unit) unit = settings.unit ? parse_unit(settings.unit->text_for(instance)) : 1;
  const bool is_probe = call.action == "probe";
  const auto request = make_modbus_request(call.action == "write", call.inputs, settings.low_word_first);
  return [=, late_reply = settings.late_reply](wire& line, exchange& current) -> json {
    const auto reply = modbus_transact(line, current, *unit, request.message, late_reply);
    // A refusal shows that the unit is there, unless it is a gateway's (codes 10 and 11).
    if (is_probe && !(is_modbus_exception(reply) && (reply[1] == 10 || reply[1] == 11)))
      return {{"text", fmt::format("unit {} answers", *unit)}};
    return read_modbus_reply(request, reply);
  };
}

call_request modbus_channel_call(const std::string& text, std::optional<double> value) {
  call_request call{.action = value ? "write" : "read", .inputs = modbus_channel_inputs(text)};
  // A ramp's values fall between a register's steps.
  if (value && !call.inputs.contains("round")) call.inputs["round"] = true;
  // Only the text is judged here. A value that does not fit fails its own write.
  auto sample = call.inputs;
  if (value) sample["value"] = call_inputs(sample).number("offset").value_or(0);
  check_action(modbus_actions(), call.action, sample);
  unit_input(sample);
  make_modbus_request(value.has_value(), sample, false);
  if (value) call.inputs["value"] = *value;
  return call;
}

}  // namespace
}  // namespace troupe::instruments

namespace troupe {

configured_driver read_modbus_driver(fields& settings, const driver_environment& environment) {
  using namespace instruments;
  const auto modbus = read_modbus_settings(settings);
  // Behind a gateway, a dead unit would hold up the others on a shared connection.
  protocol speaks{.actions = modbus_actions(), .shares_socket = false};
  speaks.prepare = [modbus](const call_request& request, const driver_instance& instance) {
    return prepare_modbus_call(modbus, request, instance);
  };
  speaks.channel_call = modbus_channel_call;
  auto configured = read_instrument(settings, environment, std::move(speaks));
  if (modbus.unit && modbus.unit->varies()) configured.default_scope = plugin_scope::slot;
  configured.probe = call_request{.action = "probe"};
  return configured;
}

}  // namespace troupe
