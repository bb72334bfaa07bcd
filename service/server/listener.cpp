#include "service/server/listener.hpp"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <system_error>

#include "records/background_writer.hpp"

namespace troupe::http {
namespace {

/// Time for a new client's request to arrive, before it can be cut to make room.
constexpr auto newcomer_grace = std::chrono::milliseconds(100);
/// Waiting for each thread to end in turn would keep a long queue of newcomers waiting.
constexpr int cut_at_once = 32;
constexpr auto accept_retry_gap = std::chrono::milliseconds(10);

/// Most descriptors must be left for the plugins and the record.
std::size_t most_clients() {
  rlimit descriptors{};
  ::getrlimit(RLIMIT_NOFILE, &descriptors);
  return std::clamp<rlim_t>(descriptors.rlim_cur / 4, 48, 256);
}

void set_socket_option(const owned_fd& socket, int level, int name, int value) {
  ::setsockopt(socket.get(), level, name, &value, sizeof value);
}

owned_fd listen_on(const std::string& address, int port) {
  const addrinfo wanted{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (::getaddrinfo(address.c_str(), std::to_string(port).c_str(), &wanted, &found) != 0)
    throw std::runtime_error("no such address");
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, ::freeaddrinfo);
  int cause = 0;
  // Only a family that the machine lacks moves on to the name's next address. A port in use is an error.
  for (const auto* one = found; one != nullptr && cause != EADDRINUSE; one = one->ai_next) {
    owned_fd socket(::socket(one->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    set_socket_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
    set_socket_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
    if (one->ai_family == AF_INET6) set_socket_option(socket, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    if (::bind(socket.get(), one->ai_addr, one->ai_addrlen) == 0 && ::listen(socket.get(), SOMAXCONN) == 0)
      return socket;
    cause = errno;
  }
  throw std::runtime_error(std::generic_category().message(cause));
}

}  // namespace

listener::listener(const std::string& address, int port, tls_context tls)
    : socket_(listen_on(address, port)), tls_(std::move(tls)) {}

listener::~listener() {
  stop_.give();
  if (acceptor_.joinable()) acceptor_.join();
  socket_ = owned_fd();
  std::unique_lock lock(mutex_);
  client_gone_.wait(lock, [this] { return clients_.empty(); });
  if (last_ended_.joinable()) last_ended_.join();
}

int listener::port() const {
  // The port is at the same place in both families' addresses.
  sockaddr_in6 address{};
  socklen_t size = sizeof address;
  ::getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin6_port);
}

void listener::start(std::function<void(client_link&)> serve) {
  serve_ = std::move(serve);
  // The clients' threads inherit its mask, which also keeps SIGPIPE from OpenSSL's writes.
  acceptor_ = thread_without_signals([this] { accept_clients(); });
}

void listener::accept_clients() {
  while (!stop_.is_given()) {
    std::array<pollfd, 2> watched{{{socket_.get(), POLLIN}, {stop_.descriptor(), POLLIN}}};
    ::poll(watched.data(), watched.size(), -1);
    if (!stop_.is_given() && !admit_next()) make_room();
  }
}

/// False if there is no room, or the process is short of descriptors, memory or threads. All of that passes.
bool listener::admit_next() {
  const std::lock_guard lock(mutex_);
  if (clients_.size() >= most_clients()) return false;
  owned_fd socket(::accept4(socket_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (socket.get() < 0) return errno == EAGAIN || errno == ECONNABORTED;
  try {
    std::list<client> added;
    added.emplace_back(std::move(socket), tls_, stop_);
    added.front().thread = std::thread([this, one = added.begin()] { attend(one); });
    clients_.splice(clients_.end(), added);
    return true;
  } catch (const std::exception&) {
    return false;
  }
}

void listener::make_room() {
  std::unique_lock lock(mutex_);
  const auto settled = moment::clock::now() - newcomer_grace;
  auto leaving = std::ranges::count_if(clients_, &client::is_cut);
  for (auto& one : clients_) {
    if (leaving >= cut_at_once || one.accepted > settled) break;
    if (one.is_cut || !one.link.is_waiting()) continue;
    one.is_cut = true;
    one.link.cut();
    ++leaving;
  }
  client_gone_.wait_for(lock, accept_retry_gap);
}

void listener::attend(std::list<client>::iterator one) {
  try {
    serve_(one->link);
    one->link.finish();
  } catch (const std::exception&) {
    // As for want of memory. It costs this client its answer, and must cost the line nothing.
    one->link.cut();
  }
  std::unique_lock lock(mutex_);
  auto earlier = std::exchange(last_ended_, std::move(one->thread));
  clients_.erase(one);
  client_gone_.notify_all();
  lock.unlock();
  if (earlier.joinable()) earlier.join();
}

}  // namespace troupe::http
