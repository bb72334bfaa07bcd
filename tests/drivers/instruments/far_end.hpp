#pragma once

#include <arpa/inet.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <memory>
#include <optional>

#include "drivers/instruments/exchange.hpp"
#include "tests/support/temp_folder.hpp"

namespace troupe::testing {

using instruments::descriptor;

/// The levels of DTR and RTS, as the shim last saw them set.
extern std::atomic<int> modem_lines;

inline int succeeding(int result) {
  if (result < 0) throw std::system_error(errno, std::generic_category());
  return result;
}

/// What arrives within a moment; nothing at the end of the stream.
inline std::optional<std::string> read_briefly(int file) {
  pollfd watched{file, POLLIN, 0};
  if (::poll(&watched, 1, 1) <= 0) return "";
  std::array<char, 4096> bytes{};
  const auto count = ::read(file, bytes.data(), bytes.size());
  if (count <= 0) return {};
  return std::string(bytes.data(), static_cast<std::size_t>(count));
}

inline sockaddr_in loopback(int port) {
  return {AF_INET, htons(static_cast<std::uint16_t>(port)), {htonl(INADDR_LOOPBACK)}};
}

/// The instrument's end of a real wire. The test's own thread works it, so the order of events is fixed.
class far_end {
 public:
  virtual ~far_end() = default;

  /// The line of a station file that leads here.
  virtual std::string setting() const = 0;
  virtual std::string read() = 0;
  virtual void write(std::string_view bytes) = 0;
  virtual void unplug() = 0;
  virtual void plug_in() = 0;

  /// Changes with each new connection.
  int connections = 0;
};

/// A server on loopback that takes one connection at a time, as most instruments do.
class socket_end : public far_end {
 public:
  socket_end() : listener_(succeeding(::socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0))) {
    auto address = loopback(0);
    socklen_t size = sizeof address;
    succeeding(::bind(listener_.number(), reinterpret_cast<sockaddr*>(&address), size));
    succeeding(::getsockname(listener_.number(), reinterpret_cast<sockaddr*>(&address), &size));
    succeeding(::listen(listener_.number(), 16));
    port = ntohs(address.sin_port);
  }

  std::string setting() const override {
    return fmt::format("address = 'TCPIP::127.0.0.1::{}::SOCKET'\n", port);
  }

  std::string read() override {
    pollfd watched{listener_.number(), POLLIN, 0};
    if (!client_ && ::poll(&watched, 1, 1) > 0) {
      client_.emplace(succeeding(::accept4(listener_.number(), nullptr, nullptr, SOCK_CLOEXEC)));
      const int on = 1;
      ::setsockopt(client_->number(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
      ++connections;
    }
    const auto bytes = client_ ? read_briefly(client_->number()) : "";
    if (!bytes) client_.reset();
    return bytes.value_or("");
  }

  void write(std::string_view bytes) override {
    if (client_) ::send(client_->number(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  }

  void unplug() override { client_.reset(); }
  void plug_in() override {}
  /// Keeps the port, so that nothing else can take it.
  void refuse_connections() { ::shutdown(listener_.number(), SHUT_RDWR); }

  int port = 0;

 private:
  descriptor listener_;
  std::optional<descriptor> client_;
};

/// A pseudo-terminal behind a link, like those in /dev/serial/by-id.
class terminal_end : public far_end {
 public:
  terminal_end() { create(); }

  std::string path() const { return (folder_.path() / "port1").string(); }
  std::string setting() const override { return fmt::format("port = '{}'\n", path()); }
  std::string read() override { return master_ ? read_briefly(master_->number()).value_or("") : ""; }

  void write(std::string_view bytes) override {
    succeeding(static_cast<int>(::write(master_->number(), bytes.data(), bytes.size())));
  }

  void unplug() override {
    std::filesystem::remove(path());
    device_.reset();
    master_.reset();
  }

  void plug_in() override { create(); }

  /// The device's side, as another program would have it open.
  int device() const { return device_->number(); }

  bool has_unread_bytes() const {
    pollfd watched{device(), POLLIN, 0};
    return ::poll(&watched, 1, 1) > 0;
  }

 private:
  void create() {
    const auto master = master_.emplace(succeeding(::posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC))).number();
    succeeding(::unlockpt(master));
    device_.emplace(succeeding(::open(::ptsname(master), O_RDWR | O_NOCTTY | O_CLOEXEC)));
    termios mode{};
    ::tcgetattr(device(), &mode);
    ::cfmakeraw(&mode);
    ::tcsetattr(device(), TCSANOW, &mode);
    std::filesystem::create_symlink(::ptsname(master), path());
    ++connections;
  }

  temp_folder folder_;
  std::optional<descriptor> master_;
  std::optional<descriptor> device_;
};

inline std::unique_ptr<far_end> make_far_end(std::string_view kind) {
  if (kind == "tcp") return std::make_unique<socket_end>();
  return std::make_unique<terminal_end>();
}

}  // namespace troupe::testing
