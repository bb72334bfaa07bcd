#pragma once

#include "actors/runtime/runtime.hpp"
#include "config/node_settings.hpp"

namespace troupe {

/// The cause when the other end has closed in the ordinary way.
inline constexpr std::string_view connection_closed = "the connection was closed";

/// One end of a stream of frames. What arrives comes to its actor as `outside::wire`, so a trace has it.
class connection {
 public:
  /// Closes it. Frames that cannot leave within a moment are lost.
  virtual ~connection() = default;

  /// Never blocks. A `routine` frame is a heartbeat, which does not keep a stuck simulation from ending.
  virtual void send(std::string frame, bool routine) = 0;
};

class network {
 public:
  virtual ~network() = default;

  /// Returns at once. Frames that are sent meanwhile wait, and a failure comes as `closed`. A
  /// `socket_network` keeps to the certificates that it was made with.
  virtual std::shared_ptr<connection> dial(const node_spec& node, const std::optional<tls_spec>& tls,
                                           std::uint64_t number, inlet news) = 0;
};

/// Real sockets on CAF's multiplexer, with mutual TLS or else on loopback alone.
class socket_network : public network {
 public:
  /// Takes the address, and returns it with its port. Throws std::runtime_error if it cannot.
  virtual host_port bind(const host_port& address) = 0;

  /// Starts to accept connections at the bound address.
  virtual void listen(inlet news) = 0;
};

/// The paths in `tls` must be usable as they are. It must outlive its connections.
std::shared_ptr<socket_network> make_socket_network(const std::optional<tls_spec>& tls);

}  // namespace troupe
