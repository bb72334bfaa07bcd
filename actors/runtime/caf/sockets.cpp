#include "actors/runtime/caf/sockets.hpp"

#include <fcntl.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <system_error>

namespace troupe::sockets {
namespace {

/// Empty if it has none.
host_port numeric_address(const sockaddr* address, socklen_t size) {
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  if (getnameinfo(address, size, host.data(), host.size(), port.data(), port.size(),
                  NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return {};
  return {host.data(), std::stoi(port.data())};
}

template <class Value>
void set_option(const owned_fd& socket, int level, int name, Value value) {
  setsockopt(socket.get(), level, name, &value, sizeof value);
}

/// Tries each of the host's addresses until `use` returns true, and otherwise throws its `errno`.
template <class Use>
owned_fd open_first(const host_port& address, bool loopback_only, Use use) {
  const addrinfo wanted{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int failure =
          getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &wanted, &found))
    throw std::runtime_error(gai_strerror(failure));
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> list(found, freeaddrinfo);
  std::string cause = "it is not on loopback, so it needs TLS";
  for (const auto* one = found; one != nullptr; one = one->ai_next) {
    if (loopback_only && !numeric_address(one->ai_addr, one->ai_addrlen).is_loopback()) continue;
    owned_fd socket(::socket(one->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    if (socket && use(socket, *one)) return socket;
    cause = std::generic_category().message(errno == EINPROGRESS ? ETIMEDOUT : errno);
  }
  throw std::runtime_error(cause);
}

}  // namespace

owned_fd connect_to(const host_port& address, bool loopback_only, duration limit) {
  return open_first(address, loopback_only, [&](const owned_fd& socket, const addrinfo& target) {
    const timeval patience{std::chrono::ceil<std::chrono::seconds>(limit).count(), 0};
    set_option(socket, SOL_SOCKET, SO_SNDTIMEO, patience);
    set_option(socket, SOL_SOCKET, SO_RCVTIMEO, patience);
    set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
    return connect(socket.get(), target.ai_addr, target.ai_addrlen) == 0;
  });
}

owned_fd bind_to(host_port& address, bool loopback_only) {
  return open_first(address, loopback_only, [&](const owned_fd& socket, const addrinfo& target) {
    set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
    auto size = target.ai_addrlen;
    if (bind(socket.get(), target.ai_addr, size) != 0 ||
        getsockname(socket.get(), target.ai_addr, &size) != 0)
      return false;
    address.port = numeric_address(target.ai_addr, size).port;
    return true;
  });
}

owned_fd accept_from(const owned_fd& listener, std::string& peer) {
  for (;;) {
    sockaddr_storage storage{};
    auto* from = reinterpret_cast<sockaddr*>(&storage);
    socklen_t size = sizeof storage;
    owned_fd socket(accept4(listener.get(), from, &size, SOCK_CLOEXEC | SOCK_NONBLOCK));
    if (socket) {
      set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
      peer = numeric_address(from, size).text();
      return socket;
    }
    if (errno == EINVAL) return {};
    // Out of descriptors, most likely, and a silent connection is soon closed.
    constexpr int pause_ms = 50;
    poll(nullptr, 0, pause_ms);
  }
}

void make_nonblocking(const owned_fd& socket) {
  fcntl(socket.get(), F_SETFL, fcntl(socket.get(), F_GETFL) | O_NONBLOCK);
}

}  // namespace troupe::sockets
