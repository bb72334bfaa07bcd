#include <linux/sockios.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <map>
#include <mutex>
#include <thread>

#include "drivers/instruments/connection.hpp"

namespace troupe::instruments {
namespace {

struct name_lookup {
  ~name_lookup() {
    if (addresses != nullptr) ::freeaddrinfo(addresses);
  }

  void run(const endpoint& place, int flags) {
    const addrinfo hints{.ai_flags = flags | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    status = ::getaddrinfo(place.name.c_str(), std::to_string(place.tcp_port).c_str(), &hints, &addresses);
  }

  addrinfo* addresses = nullptr;
  /// Written last, so that reading it makes `addresses` visible.
  std::atomic<int> status = 0;
  wakeup finished;
};

/// The resolver cannot be interrupted, so it gets a thread that is left to finish by itself. Later calls
/// join a lookup that still runs, which keeps a dead name server from piling threads up.
std::shared_ptr<name_lookup> start_lookup(const endpoint& place) {
  static std::mutex mutex;
  static std::map<std::string, std::weak_ptr<name_lookup>> running;
  const std::lock_guard lock(mutex);
  auto& entry = running[to_string(place)];
  if (auto lookup = entry.lock()) return lookup;
  auto lookup = std::make_shared<name_lookup>();
  entry = lookup;
  std::thread([lookup, place] {
    lookup->run(place, 0);
    lookup->finished.signal();
  }).detach();
  return lookup;
}

std::shared_ptr<name_lookup> resolve_host(const endpoint& place, exchange& current) {
  auto lookup = std::make_shared<name_lookup>();
  lookup->run(place, AI_NUMERICHOST);
  if (lookup->status == 0) return lookup;
  lookup = start_lookup(place);
  current.awaiting("the host's name was not resolved");
  current.wait(lookup->finished.number(), POLLIN);
  if (lookup->status != 0)
    throw fault(std::string("cannot find the host: ") + ::gai_strerror(lookup->status));
  return lookup;
}

class tcp_connection : public connection {
 public:
  explicit tcp_connection(int family)
      : socket_(::socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)) {}

  /// Returns the error number, or 0.
  int connect(const addrinfo& address, const exchange& current, instant until) {
    if (number() < 0) return errno;
    if (::connect(number(), address.ai_addr, address.ai_addrlen) < 0 && errno != EINPROGRESS) return errno;
    if (current.wait(number(), POLLOUT, until) == 0) return ETIMEDOUT;
    int error = 0;
    socklen_t size = sizeof error;
    ::getsockopt(number(), SOL_SOCKET, SO_ERROR, &error, &size);
    set_option(IPPROTO_TCP, TCP_NODELAY, 1);
    // Finds out between units that an idle instrument was switched off.
    set_option(SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(IPPROTO_TCP, TCP_KEEPIDLE, 10);
    set_option(IPPROTO_TCP, TCP_KEEPINTVL, 5);
    return error;
  }

  int number() const override { return socket_.number(); }

  std::size_t read_some(std::span<char> into) override {
    const auto count = ::recv(number(), into.data(), into.size(), 0);
    if (count == 0) throw fault("the connection was lost: the instrument closed it");
    return moved(count);
  }

  std::size_t write_some(std::string_view bytes) override {
    return moved(::send(number(), bytes.data(), bytes.size(), MSG_NOSIGNAL));
  }

  bool is_sending() const override {
    int unacknowledged = 0;
    return ::ioctl(number(), SIOCOUTQ, &unacknowledged) == 0 && unacknowledged > 0;
  }

  void discard_output() override { set_option(SOL_SOCKET, SO_LINGER, linger{1, 0}); }
  void configure(const serial_settings&) override {}

  void set_lines(std::optional<bool>, std::optional<bool>) override {
    throw std::invalid_argument("a TCP connection has no DTR or RTS; use a serial port");
  }

 private:
  template <class Value>
  void set_option(int level, int name, Value value) {
    ::setsockopt(number(), level, name, &value, sizeof value);
  }

  static std::size_t moved(ssize_t count) {
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno == EAGAIN || errno == EINTR) return 0;
    throw fault(system_message("the connection was lost", errno));
  }

  descriptor socket_;
};

}  // namespace

std::unique_ptr<connection> connect_tcp(const endpoint& place, exchange& current) {
  const auto lookup = resolve_host(place, current);
  current.awaiting("no connection; check the address, the cable and the power");
  int error = 0;
  for (const auto* address = lookup->addresses; address != nullptr; address = address->ai_next) {
    // A silent address leaves time for the host's other ones.
    const auto until = address->ai_next == nullptr ? never : now() + (current.deadline() - now()) / 2;
    auto attempt = std::make_unique<tcp_connection>(address->ai_family);
    error = attempt->connect(*address, current, until);
    if (error == 0) return attempt;
  }
  throw fault(system_message("cannot connect", error));
}

}  // namespace troupe::instruments
