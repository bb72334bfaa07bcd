#pragma once

#include "config/diagnostics.hpp"
#include "service/server/route.hpp"

/// Who may reach the service, and as what.
namespace troupe::http {

struct access_tokens {
  /// Empty if nobody has that role.
  std::string line_operator;
  std::string engineer;

  bool empty() const { return line_operator.empty() && engineer.empty(); }

  /// Without any tokens, everybody is an engineer.
  role role_of(std::string_view shown) const;
};

access_tokens read_tokens(const std::string& path, diagnostics& found);

/// Whether a name or an address, without a port, can only mean this machine.
bool is_loopback(std::string_view host);

/// Whether a Host header names the address that the request came in on, loopback, or one of `names`. A page
/// of another site whose name was pointed at this machine fails this test.
bool is_own_host(std::string_view header, std::string_view local_address,
                 const std::vector<std::string>& names);

bool is_own_origin(std::string_view origin, std::string_view host_header);

/// The token of an Authorization header, if its scheme is Bearer.
std::optional<std::string_view> bearer_token(std::string_view header);

/// The value of one cookie of a Cookie header; empty if it is absent.
std::string_view cookie_value(std::string_view header, std::string_view name);

}  // namespace troupe::http
