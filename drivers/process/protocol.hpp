#pragma once

#include <string>
#include <variant>

#include "messages/call.hpp"

/// The JSON lines between the engine and a plugin's process. docs/plugins.md describes them in full.
///
///     engine ── init | run | cleanup ──▶ (stop ──▶) plugin ── (log ──▶) result | error ──▶ engine
namespace troupe::process {

/// Numbers the requests to one instance, from 1. One request may stand for several calls, or for none.
using request_id = std::uint64_t;

/// Each ends in a newline. Only an init carries `config`.
std::string encode_request(request_id id, const call_request& request, const json& config);
std::string encode_stop(request_id id);

struct reply_message {
  request_id id = 0;
  call_reply reply;
};

struct log_message {
  /// 0 if it belongs to no request.
  request_id id = 0;
  severity level = severity::info;
  std::string text;
};

struct garbage_message {
  /// What is wrong, with the start of the line.
  std::string fault;
};

using plugin_message = std::variant<reply_message, log_message, garbage_message>;

/// Takes any bytes at all.
plugin_message decode_message(std::string_view line);

}  // namespace troupe::process
