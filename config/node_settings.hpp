#pragma once

#include <map>

#include "config/fields.hpp"

namespace troupe {

struct host_port {
  std::string host;
  int port = 0;

  std::string text() const;
  /// By its spelling alone: `localhost`, `::1` or an address in 127.0.0.0/8.
  bool is_loopback() const;
};

/// Reads `HOST:PORT` or `[IPv6]:PORT`.
std::optional<host_port> parse_host_port(std::string_view text);

struct node_spec {
  std::string name;
  host_port address;
  /// How long a request waits for the node while there is no connection.
  duration connect_timeout = std::chrono::seconds(3);
};

/// PEM files. Relative paths start at the station file.
struct tls_spec {
  std::string ca;
  std::string certificate;
  std::string key;
  position at;
};

/// What a station file says of other machines.
struct node_settings {
  std::vector<node_spec> nodes;
  /// The node of each remote lock, and of each remote pool group.
  std::map<std::string, std::string, std::less<>> locks;
  std::map<std::string, std::string, std::less<>> pools;
  std::optional<tls_spec> tls;

  /// Empty for one that is on this machine.
  std::string node_of_lock(std::string_view name) const;
  std::string node_of_pool(std::string_view group) const;

  /// Reads the table's `node`, and reports one that is not declared.
  std::string read_node_name(fields& table) const;
};

/// Reads `tls`, `nodes`, `resources` and `pools`.
node_settings read_node_settings(fields& station, const reporter& report);

}  // namespace troupe
