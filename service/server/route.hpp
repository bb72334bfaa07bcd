#pragma once

#include <filesystem>
#include <functional>
#include <map>

#include "config/json.hpp"

/// Routes in plain terms, so that only the server pays for compiling the HTTP library.
namespace troupe::http {

/// Each may do all that those before it may. A visitor has shown no valid token.
enum class role { visitor, line_operator, engineer };

struct request {
  /// The groups of the route's pattern, decoded.
  std::vector<std::string> path_parts;
  std::map<std::string, std::string, std::less<>> query;
  /// The JSON object of a POST or PUT.
  json body;
  role caller = role::line_operator;
  /// What a browser sends when it resumes an event stream.
  std::string last_event_id;
  /// Whether the client has left or the server is stopping. A handler that can take long should ask now and
  /// then, and give up by throwing. It must not be kept beyond the response.
  std::function<bool()> is_abandoned = [] { return false; };

  /// Empty if it is absent.
  std::string parameter(std::string_view name) const {
    const auto found = query.find(name);
    return found == query.end() ? "" : found->second;
  }
};

/// Appends the next part of an endless response, waiting a few seconds at most. False ends the response.
using stream_source = std::function<bool(std::string& out)>;

struct response {
  int status = 200;
  std::string content_type = "application/json";
  std::string body;
  /// These replace the server's own of the same name.
  std::map<std::string, std::string> headers;
  /// Either is sent in place of `body`.
  std::filesystem::path file;
  stream_source stream;
};

inline response json_response(const json& value) {
  return {.body = to_text(value)};
}

/// Thrown by a handler to answer with `status` and `{"error": message}`.
struct rejection {
  int status = 400;
  std::string message;
};

/// A handler that can take long must be `slow`. Only a few calls of it then run at once, at a low priority.
enum class pace { quick, slow };

struct route {
  std::string method;
  /// A regular expression for the whole path.
  std::string pattern;
  role needs = role::line_operator;
  /// Called on the thread of the request's connection.
  std::function<response(const request&)> handle;
  pace runs = pace::quick;
};

}  // namespace troupe::http
