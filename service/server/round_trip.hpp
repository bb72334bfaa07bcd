#pragma once

#include "service/server/client_link.hpp"
#include "service/server/request_head.hpp"
#include "service/server/route.hpp"

namespace troupe::http {

/// A request whose head has arrived.
struct arrival {
  client_link& link;
  const request_head& head;
  /// The first header of that name, if there is one.
  std::function<std::optional<std::string>(const char* name)> header;
  /// Reads and decodes the body of a POST or PUT, and is empty for any other. Throws `rejection`.
  std::function<std::string(std::size_t most_bytes)> read_body;
};

/// Reads one request, and sends what `respond` returns or throws. Every refusal is a JSON error. There is
/// no second request on a connection, so the unread body of a refused one is never taken for another.
void serve_round_trip(client_link& link, const std::function<response(const arrival&)>& respond);

}  // namespace troupe::http
