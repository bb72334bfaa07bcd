#include "config/text.hpp"
#include "drivers/instruments/inserted_text.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/instruments/instruments.hpp"
#include "drivers/instruments/scpi_reply.hpp"
#include "drivers/instruments/scpi_session.hpp"

namespace troupe::instruments {
namespace {

/// The command without the line end that its author may have put after it.
std::string single_command(std::string_view text, const scpi_settings& settings) {
  const auto command = trim(text);
  if (command.empty()) throw std::invalid_argument("the command is empty; give one such as *IDN?");
  if (command.find_first_of("\r\n") != std::string::npos ||
      command.find(settings.terminator) != std::string::npos)
    throw std::invalid_argument("the command holds a line end; join commands with ';' or use several steps");
  return std::string(command);
}

scpi_settings read_scpi_settings(fields& settings) {
  scpi_settings scpi;
  scpi.terminator = read_terminator(settings);
  try {
    if (const auto query = settings.text("sync_query")) scpi.sync_query = single_command(*query, scpi);
  } catch (const std::invalid_argument& wrong) {
    settings.error("sync_query", wrong.what());
  }
  scpi.confirm = settings.flag("confirm").value_or(true);
  scpi.check_errors = settings.flag("check_errors").value_or(false);
  scpi.max_reply_bytes =
      static_cast<std::size_t>(settings.integer("max_reply_bytes", 64, 64 << 20).value_or(1 << 20));
  return scpi;
}

wire_work prepare_scpi_call(const scpi_settings& settings, const call_request& request) {
  const call_inputs inputs(request.inputs);
  const auto text = *inputs.text("command");
  refuse_inserted_syntax(text, request.inserted, scpi_syntax, settings.terminator);
  const auto command = single_command(text, settings);
  if (request.action == "write") {
    return [=](wire& line, exchange& current) {
      scpi_session(settings, line, current).write(command);
      return json::object();
    };
  }
  std::optional<block_format> format;
  const bool little_endian = inputs.keyword("byte_order", {"big", "little"}) == 1U;
  if (const auto type = inputs.keyword("block", number_type_names()))
    format = {static_cast<number_type>(*type), little_endian};
  return [=](wire& line, exchange& current) {
    return parse_scpi_reply(scpi_session(settings, line, current).query(command), format);
  };
}

call_request scpi_call(std::string action, const std::string& command) {
  return {.action = std::move(action), .inputs = {{"command", command}}};
}

}  // namespace
}  // namespace troupe::instruments

namespace troupe {

configured_driver read_scpi_driver(fields& settings, const driver_environment& environment) {
  using namespace instruments;
  const auto scpi = read_scpi_settings(settings);
  protocol speaks{.actions = {{"write", {"command"}}, {"query", {"command"}, {"block", "byte_order"}}}};
  speaks.prepare = [scpi](const call_request& request, const driver_instance&) {
    return prepare_scpi_call(scpi, request);
  };
  speaks.channel_call = [scpi](const std::string& text, std::optional<double> value) {
    const auto command = single_command(text, scpi);
    return value ? scpi_call("write", fill_in_value(command, *value)) : scpi_call("query", command);
  };
  auto configured = read_instrument(settings, environment, std::move(speaks));
  configured.probe = scpi_call("query", scpi.sync_query.empty() ? "*IDN?" : scpi.sync_query);
  return configured;
}

}  // namespace troupe
