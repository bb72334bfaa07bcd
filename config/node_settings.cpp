#include "config/node_settings.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <charconv>

#include "config/text.hpp"

namespace troupe {
namespace {

node_spec read_node(const node& table, bool has_tls, const reporter& report) {
  fields keys(table, report, fmt::format("node '{}'", table.key));
  node_spec spec{.name = table.key};
  const auto written = keys.required_text("address", "HOST:PORT, such as \"127.0.0.1:7400\"");
  const auto address = parse_host_port(written);
  if (address && address->port != 0) {
    spec.address = *address;
    if (!has_tls && !address->is_loopback()) {
      keys.error("address", fmt::format("{} is not on this machine's loopback, so it needs mutual TLS; make "
                                        "certificates with `troupe certs` and add a [tls] table",
                                        address->host));
    }
  } else if (!written.empty()) {
    keys.error("address",
               fmt::format("'{}' is no address; write HOST:PORT, with a port from 1 to 65535", written));
  }
  spec.connect_timeout = keys.milliseconds("connect_timeout_ms").value_or(spec.connect_timeout);
  if (spec.connect_timeout == duration::zero())
    keys.error("connect_timeout_ms", "'connect_timeout_ms' must be greater than 0");
  keys.reject_unknown();
  return spec;
}

std::string node_in(const std::map<std::string, std::string, std::less<>>& placed, std::string_view name) {
  const auto found = placed.find(name);
  return found == placed.end() ? "" : found->second;
}

}  // namespace

std::string host_port::text() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

bool host_port::is_loopback() const {
  in_addr numeric{};
  if (inet_pton(AF_INET, host.c_str(), &numeric) == 1) return ntohl(numeric.s_addr) >> 24U == IN_LOOPBACKNET;
  return host == "::1" || equal_ignoring_case(host, "localhost");
}

std::optional<host_port> parse_host_port(std::string_view text) {
  text = trim(text);
  const auto colon = text.rfind(':');
  if (colon == std::string_view::npos) return {};
  auto host = text.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  if (host.empty() || host.find_first_of(bracketed ? "/ " : ":/ ") != std::string_view::npos) return {};
  std::uint16_t port = 0;
  const auto [end, failure] = std::from_chars(text.data() + colon + 1, text.data() + text.size(), port);
  if (failure != std::errc() || end != text.data() + text.size()) return {};
  return host_port{std::string(host), port};
}

std::string node_settings::node_of_lock(std::string_view name) const {
  return node_in(locks, name);
}

std::string node_settings::node_of_pool(std::string_view group) const {
  return node_in(pools, group);
}

std::string node_settings::read_node_name(fields& table) const {
  auto name = table.required_text("node", "the name of the node that hosts it");
  std::vector<std::string_view> names;
  names.reserve(nodes.size());
  for (const auto& declared : nodes) names.push_back(declared.name);
  if (!name.empty() && std::find(names.begin(), names.end(), name) == names.end()) {
    table.error("node", fmt::format("there is no node '{}'{}", name,
                                    names.empty() ? fmt::format("; add [nodes.{}] with its 'address'", name)
                                                  : suggestion(name, names)));
  }
  return name;
}

node_settings read_node_settings(fields& station, const reporter& report) {
  node_settings settings;
  if (const auto* table = station.find("tls")) {
    fields keys(*table, report, "tls");
    settings.tls = {keys.required_text("ca", "the authority's certificate, from `troupe certs`"),
                    keys.required_text("certificate", "this machine's certificate"),
                    keys.required_text("key", "this machine's private key"), table->at};
    keys.reject_unknown();
  }
  for (const auto& table : station.entries("nodes"))
    settings.nodes.push_back(read_node(table, settings.tls.has_value(), report));
  const auto read_placed = [&](std::string_view key, std::string_view what, auto& placed) {
    for (const auto& table : station.entries(key)) {
      fields keys(table, report, fmt::format("{} '{}'", what, table.key));
      if (table.key.find("${") != std::string::npos)
        keys.error({}, "a name here does not expand; list each name that it stands for");
      placed[table.key] = settings.read_node_name(keys);
      keys.reject_unknown();
    }
  };
  read_placed("resources", "resource", settings.locks);
  read_placed("pools", "pool", settings.pools);
  return settings;
}

}  // namespace troupe
