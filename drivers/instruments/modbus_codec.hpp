#pragma once

#include <array>
#include <memory>

#include "drivers/instruments/exchange.hpp"

struct _modbus;  // NOLINT(bugprone-reserved-identifier): libmodbus names it so.

namespace troupe::instruments {

/// Has libmodbus frame and check messages. Its own waits cannot be interrupted, so it gets one end of a
/// socket pair in place of the wire and never has to wait.
class modbus_codec {
 public:
  enum class finding : std::uint8_t { incomplete, garbled, frame };

  struct decoded {
    finding found;
    std::string frame;
  };

  modbus_codec(bool is_tcp, int unit);

  std::string encode(std::string_view message);
  /// Looks for a reply from the unit at the start of `received`.
  decoded decode(std::string_view received);
  /// A frame without its header and checksum.
  std::string message_of(std::string_view frame) const;

 private:
  modbus_codec(bool is_tcp, int unit, std::array<int, 2> sockets);

  bool is_tcp_;
  int unit_;
  descriptor ours_;
  descriptor theirs_;
  std::unique_ptr<_modbus, void (*)(_modbus*)> context_;
};

}  // namespace troupe::instruments
