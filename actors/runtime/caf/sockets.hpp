#pragma once

#include "config/node_settings.hpp"
#include "drivers/process/owned_fd.hpp"

/// Opening TCP sockets. CAF's own functions wait minutes for a dead host, and bind every interface by
/// default.
namespace troupe::sockets {

using process::owned_fd;

/// Each of these blocks, and throws std::runtime_error with the cause.
owned_fd connect_to(const host_port& address, bool loopback_only, duration limit);
owned_fd bind_to(host_port& address, bool loopback_only);

/// Blocks, and gives nothing once the listener has been shut down.
owned_fd accept_from(const owned_fd& listener, std::string& peer);

void make_nonblocking(const owned_fd& socket);

}  // namespace troupe::sockets
