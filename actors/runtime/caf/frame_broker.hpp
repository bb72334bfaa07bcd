#pragma once

#include <caf/actor.hpp>
#include <caf/allowed_unsafe_message_type.hpp>
#include <caf/openssl/session.hpp>

#include "actors/runtime/caf/sockets.hpp"
#include "actors/runtime/network.hpp"

namespace troupe {

/// A connected socket, or why there is none.
struct opened_socket {
  sockets::owned_fd socket;
  /// Null for plain TCP.
  caf::openssl::session_ptr tls;
  std::string failure;
};

/// A CAF broker for one connection. It takes one `std::shared_ptr<opened_socket>`, strings to send, and
/// `caf::close_atom`.
///
/// CAF's own protocol for remote actors is not spoken, because it lets a peer message and spawn any actor.
caf::actor spawn_frame_broker(caf::actor_system& system, std::uint64_t number, inlet news);

/// Takes the thread's latest TLS error, or gives "".
std::string take_tls_error();

}  // namespace troupe

CAF_ALLOW_UNSAFE_MESSAGE_TYPE(std::shared_ptr<troupe::opened_socket>)
