#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "drivers/instruments/endpoint.hpp"
#include "drivers/instruments/exchange.hpp"

namespace troupe::instruments {

/// An open socket or serial port. Nothing here waits, and a lost connection is a `fault`.
class connection {
 public:
  virtual ~connection() = default;

  /// The descriptor to poll.
  virtual int number() const = 0;
  /// Both return how many bytes they moved, which may be none.
  virtual std::size_t read_some(std::span<char> into) = 0;
  virtual std::size_t write_some(std::string_view bytes) = 0;

  /// Whether some written bytes have not left the port, or the peer has not acknowledged them.
  virtual bool is_sending() const = 0;
  /// Keeps those bytes from arriving later. A socket must be closed next.
  virtual void discard_output() = 0;

  virtual void configure(const serial_settings& line) = 0;
  virtual void set_lines(std::optional<bool> dtr, std::optional<bool> rts) = 0;
};

std::unique_ptr<connection> connect_tcp(const endpoint& place, exchange& current);

/// `device` is a path without links, as `find_device` returns it.
std::unique_ptr<connection> open_serial(const std::string& device, const serial_settings& line);

/// The device that a serial endpoint stands for at this moment.
std::string find_device(const endpoint& place);

}  // namespace troupe::instruments
