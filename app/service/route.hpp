#pragma once

#include <functional>
#include <map>

#include "config/json.hpp"

/// Routes in plain terms, so that only the server pays for compiling the HTTP library.
namespace troupe::http {

/// An engineer may do all that an operator may.
enum class role { line_operator, engineer };

struct request {
  /// The groups of the route's pattern, decoded.
  std::vector<std::string> path_parts;
  std::map<std::string, std::string, std::less<>> query;
  /// The JSON object of a POST or PUT.
  json body;
  role caller = role::line_operator;
};

struct response {
  int status = 200;
  std::string content_type = "application/json";
  std::string body;
};

/// Thrown by a handler to answer with `status` and `{"error": message}`.
struct rejection {
  int status = 400;
  std::string message;
};

struct route {
  std::string method;
  /// A regular expression for the whole path.
  std::string pattern;
  role needs = role::line_operator;
  /// Called on any of the server's threads.
  std::function<response(const request&)> handle;
};

}  // namespace troupe::http
