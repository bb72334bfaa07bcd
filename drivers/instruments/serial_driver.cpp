#include "config/text.hpp"
#include "drivers/instruments/console_session.hpp"
#include "drivers/instruments/inserted_text.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/instruments/instruments.hpp"

namespace troupe::instruments {
namespace {

console_settings read_console_settings(fields& settings) {
  console_settings console;
  console.terminator = read_terminator(settings);
  console.sync_command = settings.text("sync_command").value_or("");
  if (settings.has("sync_command") && console.sync_command.find("{token}") == std::string::npos)
    settings.error("sync_command", "'sync_command' must print {token}, as in \"echo {token}\"");
  console.late_reply = settings.milliseconds("late_reply_ms");
  console.echo = settings.flag("echo").value_or(true);
  console.max_reply_bytes =
      static_cast<std::size_t>(settings.integer("max_reply_bytes", 64, 16 << 20).value_or(64 << 10));
  return console;
}

wire_work prepare_set_lines(const call_inputs& inputs) {
  const auto dtr = inputs.flag("dtr");
  const auto rts = inputs.flag("rts");
  if (!dtr && !rts) throw std::invalid_argument("'set_lines' needs the input 'dtr' or 'rts'; add one");
  return [=](wire& line, exchange&) {
    line.set_lines(dtr, rts);
    return json::object();
  };
}

wire_work prepare_console_probe(const console_settings& settings) {
  return [=](wire& line, exchange& current) -> json {
    if (settings.sync_command.empty())
      return {{"text", "the port opens; set 'sync_command' to try the unit"}};
    console_session(settings, line, current).synchronise();
    return {{"text", "the console answers"}};
  };
}

wire_work prepare_console_call(const console_settings& settings, const call_request& request) {
  const call_inputs inputs(request.inputs);
  if (request.action == "set_lines") return prepare_set_lines(inputs);
  if (request.action == "probe") return prepare_console_probe(settings);
  const auto text = inputs.text("text");
  if (text) refuse_inserted_syntax(*text, request.inserted, console_syntax, settings.terminator);
  const bool ends_line = inputs.flag("line_end").value_or(true);
  const auto source = inputs.text("pattern");
  const auto pattern = source ? compile_pattern(escape_inserted(*source, request.inserted)) : nullptr;
  return [=](wire& line, exchange& current) {
    console_session session(settings, line, current);
    if (pattern) return text ? session.query(*text, ends_line, pattern) : session.expect(pattern);
    session.send(*text, ends_line);
    line.await_delivery(current);
    return json::object();
  };
}

/// "COMMAND => PATTERN" reads. "COMMAND", the same with "=> PATTERN", "dtr" and "rts" write.
call_request console_channel_call(const std::string& text, std::optional<double> value) {
  if (value && (text == "dtr" || text == "rts"))
    return {.action = "set_lines", .inputs = {{text, number_input("value", *value) != 0}}};
  constexpr std::string_view arrow = "=>";
  const auto split = text.find(arrow);
  std::string command(trim(text.substr(0, split)));
  const std::string pattern(split == std::string::npos ? "" : trim(text.substr(split + arrow.size())));
  if (!value && pattern.find("(?P<value>") == std::string::npos)
    throw std::invalid_argument(R"('read' must be "COMMAND => PATTERN", with a capture (?P<value>...))");
  if (value) command = fill_in_value(command, *value);
  if (split == std::string::npos) return {.action = "send", .inputs = {{"text", command}}};
  compile_pattern(pattern);
  return {.action = "query", .inputs = {{"text", command}, {"pattern", pattern}}};
}

}  // namespace
}  // namespace troupe::instruments

namespace troupe {

configured_driver read_serial_driver(fields& settings, const driver_environment& environment) {
  using namespace instruments;
  const auto console = read_console_settings(settings);
  protocol speaks{.actions = {{"send", {"text"}, {"line_end"}},
                              {"expect", {"pattern"}},
                              {"query", {"text", "pattern"}, {"line_end"}},
                              {"set_lines", {}, {"dtr", "rts"}},
                              {"probe"}},
                  .default_baud = 115200};
  speaks.prepare = [console](const call_request& request, const driver_instance&) {
    return prepare_console_call(console, request);
  };
  speaks.start_unit = [console](wire& line, exchange& current) {
    console_session(console, line, current).start_afresh();
    return json::object();
  };
  speaks.channel_call = console_channel_call;
  auto configured = read_instrument(settings, environment, std::move(speaks));
  configured.probe = call_request{.action = "probe"};
  return configured;
}

}  // namespace troupe
