#include "service/server/client_link.hpp"

#include <fmt/format.h>
#include <netdb.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <array>
#include <system_error>

namespace troupe::http {
namespace {

/// Lets a reader that keeps up have the last events of a service that stops.
constexpr std::chrono::milliseconds last_words{500};

bool would_block() {
  return errno == EAGAIN || errno == EINTR;
}

}  // namespace

tls_context load_tls_context(const std::string& certificate, const std::string& key) {
  tls_context context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  if (!context) throw std::bad_alloc();
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  SSL_CTX_set_options(context.get(), SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_mode(context.get(), SSL_MODE_ENABLE_PARTIAL_WRITE);
  if (SSL_CTX_use_certificate_chain_file(context.get(), certificate.c_str()) != 1 ||
      SSL_CTX_use_PrivateKey_file(context.get(), key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context.get()) != 1) {
    throw std::runtime_error(fmt::format(
        "cannot use the certificate '{}' with the key '{}'; give two PEM files that belong together",
        certificate, key));
  }
  return context;
}

stop_notice::stop_notice() : event_(::eventfd(0, EFD_CLOEXEC)) {
  if (event_.get() < 0) throw std::system_error(errno, std::generic_category(), "cannot start the server");
}

void stop_notice::give() {
  given_at_ = moment::clock::now();
  ::eventfd_write(event_.get(), 1);
}

client_link::client_link(owned_fd socket, const tls_context& tls, const stop_notice& stop)
    : socket_(std::move(socket)), tls_(tls ? SSL_new(tls.get()) : nullptr, SSL_free), stop_(stop) {
  if (!tls) return;
  if (!tls_ || SSL_set_fd(tls_.get(), socket_.get()) != 1) throw std::bad_alloc();
  // The first read then makes the handshake, under that read's deadline.
  SSL_set_accept_state(tls_.get());
}

std::size_t client_link::read(std::span<char> into, moment deadline) {
  while (true) {
    const auto made = try_read(into);
    if (made.awaits == 0 || !await(made.awaits, deadline, {})) return made.bytes;
  }
}

bool client_link::write(std::string_view bytes) {
  while (!bytes.empty()) {
    if (moment::clock::now() - last_words > stop_.given_at()) return false;
    const auto made = try_write(bytes);
    bytes.remove_prefix(made.bytes);
    if (made.bytes > 0) continue;
    if (made.awaits == 0 || !await(made.awaits, moment::clock::now() + client_patience, last_words)) {
      // Nothing more may follow a hole, and `finish` need not wait for this client again.
      cut();
      return false;
    }
  }
  return true;
}

void client_link::finish() {
  if (tls_ && SSL_is_init_finished(tls_.get()) == 1) SSL_shutdown(tls_.get());
  ::shutdown(socket_.get(), SHUT_WR);
  const auto deadline = moment::clock::now() + client_patience;
  std::array<char, 16384> discarded{};
  while (await(POLLIN, deadline, {})) {
    if (::recv(socket_.get(), discarded.data(), discarded.size(), 0) <= 0) return;
  }
}

bool client_link::has_left() const {
  pollfd watched{socket_.get(), POLLRDHUP};
  return ::poll(&watched, 1, 0) > 0;
}

std::string client_link::local_address() const {
  sockaddr_storage storage{};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  std::array<char, NI_MAXHOST> text{};
  if (::getsockname(socket_.get(), address, &size) == 0)
    ::getnameinfo(address, size, text.data(), text.size(), nullptr, 0, NI_NUMERICHOST);
  return text.data();
}

void client_link::cut() const {
  ::shutdown(socket_.get(), SHUT_RDWR);
}

client_link::progress client_link::try_read(std::span<char> into) {
  if (tls_) {
    ERR_clear_error();
    return tls_progress(SSL_read(tls_.get(), into.data(), static_cast<int>(into.size())));
  }
  const auto count = ::recv(socket_.get(), into.data(), into.size(), 0);
  if (count >= 0) return {static_cast<std::size_t>(count)};
  return would_block() ? progress{0, POLLIN} : progress{};
}

client_link::progress client_link::try_write(std::string_view bytes) {
  bytes = bytes.substr(0, 1U << 20U);
  if (tls_) {
    ERR_clear_error();
    return tls_progress(SSL_write(tls_.get(), bytes.data(), static_cast<int>(bytes.size())));
  }
  const auto count = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  if (count >= 0) return {static_cast<std::size_t>(count)};
  return would_block() ? progress{0, POLLOUT} : progress{};
}

client_link::progress client_link::tls_progress(int result) const {
  switch (SSL_get_error(tls_.get(), result)) {
    case SSL_ERROR_NONE: return {static_cast<std::size_t>(result)};
    case SSL_ERROR_WANT_READ: return {0, POLLIN};
    case SSL_ERROR_WANT_WRITE: return {0, POLLOUT};
    default: return {};
  }
}

bool client_link::await(short event, moment deadline, std::chrono::milliseconds after_stop) {
  while (true) {
    const bool stops = stop_.is_given();
    if (stops) deadline = std::min(deadline, stop_.given_at() + after_stop);
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - moment::clock::now());
    if (left.count() <= 0) return false;
    std::array<pollfd, 2> watched{{{socket_.get(), event}, {stop_.descriptor(), POLLIN}}};
    is_waiting_ = true;
    const int ready = ::poll(watched.data(), stops ? 1 : 2, static_cast<int>(left.count()));
    is_waiting_ = false;
    if (ready < 0 && errno != EINTR) return false;
    if (watched[0].revents != 0) return true;
  }
}

}  // namespace troupe::http
