#include "drivers/process/protocol.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/text.hpp"

namespace troupe::process {
namespace {

void append_context(std::string& out, const call_context& context) {
  out += R"(,"context":{"slot":)";
  append_quoted(out, context.job.slot);
  out += fmt::format(R"(,"slot_index":{},"cycle":{},"serial":)", context.slot_index, context.job.cycle);
  append_quoted(out, context.serial);
  out += R"(,"step_id":)";
  append_quoted(out, context.step_id);
  out += fmt::format(R"(,"attempt":{}}})", context.attempt);
}

void append_table(std::string& out, const json& table) {
  if (table.is_null()) {
    out += "{}";
  } else {
    append_exact(out, table);
  }
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 200;
  return printable(text.substr(0, longest)) + (text.size() > longest ? "..." : "");
}

severity decode_level(const json& level) {
  if (level.is_null()) return severity::info;
  for (const auto known : {severity::info, severity::warning, severity::error}) {
    if (level.is_string() && level.get_ref<const std::string&>() == to_string(known)) return known;
  }
  throw std::runtime_error("'level' must be info, warning or error");
}

bool nests_deeper(const json& value, int levels) {
  return value.is_structured() &&
         (levels == 0 || std::any_of(value.begin(), value.end(),
                                     [&](const json& item) { return nests_deeper(item, levels - 1); }));
}

plugin_message decode_object(json message) {
  if (!message.is_object()) throw std::runtime_error("not a JSON object");
  const auto& id = member(message, "id");
  const auto& result = member(message, "result");
  const auto& error = member(message, "error");
  const auto& text = member(message, "log");
  if (!result.is_null() + !error.is_null() + !text.is_null() != 1) {
    throw std::runtime_error("a message needs exactly one of 'result', 'error' and 'log'");
  }
  const bool may_lack_id = !text.is_null() && id.is_null();
  if (!may_lack_id && !id.is_number_unsigned()) throw std::runtime_error("'id' must be that of a request");
  const auto request = id.is_null() ? 0 : id.get<request_id>();

  if (!text.is_null()) {
    if (!text.is_string()) throw std::runtime_error("'log' must be text");
    return log_message{request, decode_level(member(message, "level")), text.get<std::string>()};
  }
  if (!error.is_null()) {
    if (!error.is_string()) throw std::runtime_error("'error' must be text");
    const auto& cause = error.get_ref<const std::string&>();
    return reply_message{request,
                         call_reply::failure(cause.empty() ? "the plugin gave an empty error" : cause)};
  }
  if (!result.is_object()) throw std::runtime_error("'result' must be an object");
  // Traces and events wrap a result in further levels, and must still be readable.
  if (nests_deeper(result, 64)) throw std::runtime_error("'result' is nested more than 64 deep");
  return reply_message{request, {call_status::ok, std::move(message["result"]), {}}};
}

}  // namespace

std::string encode_request(request_id id, const call_request& request, const json& config) {
  auto out = fmt::format(R"({{"id":{},"type":)", id);
  switch (request.kind) {
    case call_kind::init:
      out += R"("init","config":)";
      append_table(out, config);
      break;
    case call_kind::run:
      out += R"("run","action":)";
      append_quoted(out, request.action);
      out += R"(,"inputs":)";
      append_table(out, request.inputs);
      break;
    case call_kind::cleanup: out += R"("cleanup")"; break;
  }
  append_context(out, request.context);
  out += "}\n";
  return out;
}

std::string encode_stop(request_id id) {
  return fmt::format("{{\"id\":{},\"type\":\"stop\"}}\n", id);
}

plugin_message decode_message(std::string_view line) {
  try {
    // The parser would take a NUL for the end of the text and overlook the rest.
    if (line.find('\0') != std::string_view::npos) throw std::runtime_error("a NUL byte");
    return decode_object(parse_exact(line));
  } catch (const std::runtime_error& fault) {
    return garbage_message{fmt::format("{} in '{}'", excerpt(fault.what()), excerpt(line))};
  }
}

}  // namespace troupe::process
