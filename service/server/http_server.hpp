#pragma once

#include <memory>

#include "service/server/access.hpp"

namespace troupe::http {

struct server_options {
  std::string address = "127.0.0.1";
  /// 0 for any that is free.
  int port = 0;
  access_tokens tokens;
  /// Names that the Host header may have, besides the machine's addresses.
  std::vector<std::string> host_names;
  /// PEM files; both empty for plain HTTP.
  std::string certificate;
  std::string key;
};

/// Checks each request's Host, Origin, role and size, and hands it to its route. It adds /api/session.
class server {
 public:
  /// Takes the port, or throws std::runtime_error with the fix.
  explicit server(server_options options);
  /// Waits for no client, but for the handlers and stream sources that are running.
  ~server();

  void start(std::vector<route> routes);
  std::string url() const;

 private:
  class state;
  std::unique_ptr<state> state_;
};

}  // namespace troupe::http
