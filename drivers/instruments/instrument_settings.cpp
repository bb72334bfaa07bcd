#include "drivers/instruments/instrument.hpp"

namespace troupe::instruments {
namespace {

std::optional<std::string> check_instrument_call(const protocol& speaks, const std::string& action,
                                                 const json& inputs) {
  if (action.find("${") != std::string::npos) return {};
  try {
    check_action(speaks.actions, action, inputs);
    if (to_text(inputs).find("${") == std::string::npos)
      speaks.prepare({.action = action, .inputs = inputs}, {.slot_index = 1});
    return {};
  } catch (const std::invalid_argument& wrong) {
    return wrong.what();
  }
}

}  // namespace

configured_driver read_instrument(fields& settings, const driver_environment& environment, protocol speaks) {
  auto spec = std::make_shared<instrument_spec>();
  spec->name = environment.plugin_name;
  spec->place = endpoint_setting(settings, environment, speaks.default_baud);
  spec->timeout = settings.milliseconds("timeout_ms").value_or(std::chrono::seconds(5));
  if (spec->timeout == duration::zero()) settings.error("timeout_ms", "'timeout_ms' must be greater than 0");
  spec->speaks = std::move(speaks);

  configured_driver configured;
  configured.default_scope = spec->place.varies() ? plugin_scope::slot : plugin_scope::station;
  configured.create = [spec](std::shared_ptr<driver_port> port, const driver_instance& instance) {
    return make_instrument(spec, std::move(port), instance);
  };
  configured.check_call = [spec](const std::string& action, const json& inputs) {
    return check_instrument_call(spec->speaks, action, inputs);
  };
  configured.channel_call = [spec](const std::string& text, std::optional<double> value) {
    auto call = spec->speaks.channel_call(text, value);
    call.inputs[channel_mark] = value ? "write" : "read";
    return call;
  };
  return configured;
}

std::string read_terminator(fields& settings) {
  auto terminator = settings.text("terminator").value_or("\n");
  if (!terminator.empty() && terminator.find('\\') == std::string::npos) return terminator;
  settings.error("terminator", R"('terminator' must end a line; write "\n" or "\r\n", in double quotes)");
  return "\n";
}

}  // namespace troupe::instruments
