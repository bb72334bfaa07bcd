#pragma once

#include "tests/drivers/instruments/plugin_under_test.hpp"
#include "tests/drivers/instruments/python_peer.hpp"

namespace troupe::testing {

/// modbus_server.py, started once for all tests. It needs python3-pymodbus and python3-serial-asyncio.
class pymodbus_server {
 public:
  static pymodbus_server& shared() {
    static pymodbus_server server;
    return server;
  }

  /// Passes one request on and returns the server's reply.
  std::string ask(bool over_tcp, const std::string& request) {
    if (over_tcp) ::send(socket_.number(), request.data(), request.size(), MSG_NOSIGNAL);
    if (!over_tcp) terminal_.write(request);
    const auto deadline = instruments::now() + std::chrono::minutes(1);
    while (instruments::now() < deadline) {
      auto reply = over_tcp ? read_briefly(socket_.number()).value() : terminal_.read();
      if (!reply.empty()) return reply;
    }
    throw std::runtime_error("pymodbus did not reply");
  }

  int port() const { return port_; }

 private:
  pymodbus_server() {
    const auto address = loopback(port_);
    succeeding(::connect(socket_.number(), reinterpret_cast<const sockaddr*>(&address), sizeof address));
  }

  terminal_end terminal_;
  python_peer process_{"tests/drivers/instruments/modbus_server.py", {terminal_.path()}};
  int port_ = std::stoi(process_.next_address());
  descriptor socket_{::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
};

/// The driver, wired to pymodbus through a relay that can spoil replies.
struct modbus_bench {
  enum class mishap { none, late, lost, garbled, doubled };

  explicit modbus_bench(std::string_view kind, const std::string& settings = "")
      : over_tcp(kind == "tcp"),
        end(make_far_end(kind)),
        plugin(read_modbus_driver, end->setting() + settings, [this] { relay(); }) {}

  /// A late reply is released by the next request.
  void relay() {
    if (const auto request = end->read(); !request.empty()) {
      ++requests;
      auto reply = server.ask(over_tcp, request);
      const auto fate = next.empty() ? mishap::none : next.front();
      if (!next.empty()) next.erase(next.begin());
      if (fate == mishap::garbled) reply[3] = static_cast<char>(reply[3] ^ 0x40);
      if (fate == mishap::late) {
        held += reply;
      } else if (fate != mishap::lost) {
        output += std::exchange(held, fate == mishap::doubled ? reply : "") + reply;
      }
    }
    const auto count = std::min(output.size(), bytes_at_a_time);
    if (count > 0) end->write(output.substr(0, count));
    output.erase(0, count);
  }

  std::function<bool()> has_another_request() const {
    return [this, before = requests] { return requests > before; };
  }

  pymodbus_server& server = pymodbus_server::shared();
  bool over_tcp;
  std::unique_ptr<far_end> end;
  /// What happens to the next replies.
  std::vector<mishap> next;
  std::size_t bytes_at_a_time = 1024;
  int requests = 0;
  std::string held;
  std::string output;
  plugin_under_test plugin;
};

}  // namespace troupe::testing
