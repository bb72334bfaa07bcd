#include "service/server/access.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <openssl/crypto.h>
#include <re2/re2.h>

#include "config/fields.hpp"
#include "config/text.hpp"

namespace troupe::http {
namespace {

bool is_same_token(std::string_view known, std::string_view shown) {
  return !known.empty() && known.size() == shown.size() &&
         CRYPTO_memcmp(known.data(), shown.data(), known.size()) == 0;
}

std::string read_token(fields& keys, std::string_view key) {
  auto token = keys.text(key);
  if (token && !RE2::FullMatch(*token, "[A-Za-z0-9._~+/=-]{16,200}")) {
    keys.error(key, fmt::format("'{}' needs 16 to 200 letters, digits or any of ._~+/=-; make one with "
                                "'openssl rand -hex 16'",
                                key));
  }
  return token.value_or("");
}

}  // namespace

role access_tokens::role_of(std::string_view shown) const {
  if (empty() || is_same_token(engineer, shown)) return role::engineer;
  return is_same_token(line_operator, shown) ? role::line_operator : role::visitor;
}

access_tokens read_tokens(const std::string& path, diagnostics& found) {
  const auto source = read_source(path, found);
  const auto root = source ? parse_document(*source, found) : std::nullopt;
  if (!root) return {};
  const reporter report(found, path);
  fields keys(*root, report, "the tokens");
  access_tokens tokens{read_token(keys, "operator"), read_token(keys, "engineer")};
  if (tokens.empty()) {
    keys.error("", "there is none; give 'operator', 'engineer' or both");
  } else if (tokens.line_operator == tokens.engineer) {
    keys.error("engineer", "both roles have the same token; change one");
  }
  keys.reject_unknown();
  return tokens;
}

bool is_loopback(std::string_view host) {
  constexpr unsigned loopback_net = 127;
  in_addr address{};
  if (inet_pton(AF_INET, std::string(host).c_str(), &address) == 1)
    return ntohl(address.s_addr) >> 24U == loopback_net;
  return equal_ignoring_case(host, "localhost") || host == "::1";
}

bool is_own_host(std::string_view header, std::string_view local_address,
                 const std::vector<std::string>& names) {
  static const RE2 form(R"((?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+))(?::\d+)?)");
  std::string bracketed;
  std::string host;
  if (!RE2::FullMatch(std::string(header), form, &bracketed, &host)) return false;
  host += bracketed;
  const auto is_it = [&](std::string_view name) { return equal_ignoring_case(name, host); };
  // A socket that takes both families reports an IPv4 address in the second form.
  return is_loopback(host) || is_it(local_address) || local_address == "::ffff:" + host ||
         std::any_of(names.begin(), names.end(), is_it);
}

bool is_own_origin(std::string_view origin, std::string_view host_header) {
  // Behind a proxy the scheme need not be the service's own.
  return equal_ignoring_case(origin, fmt::format("http://{}", host_header)) ||
         equal_ignoring_case(origin, fmt::format("https://{}", host_header));
}

std::optional<std::string_view> bearer_token(std::string_view header) {
  constexpr std::string_view scheme = "Bearer ";
  if (!equal_ignoring_case(header.substr(0, scheme.size()), scheme)) return {};
  return trim(header.substr(scheme.size()));
}

std::string_view cookie_value(std::string_view header, std::string_view name) {
  while (!header.empty()) {
    const auto pair = header.substr(0, header.find(';'));
    const auto equals = pair.find('=');
    if (equals != std::string_view::npos && trim(pair.substr(0, equals)) == name)
      return trim(pair.substr(equals + 1));
    header.remove_prefix(std::min(header.size(), pair.size() + 1));
  }
  return {};
}

}  // namespace troupe::http
