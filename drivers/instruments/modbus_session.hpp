#pragma once

#include "drivers/instruments/wire.hpp"

namespace troupe::instruments {

/// Sends one message to a unit, over TCP or RTU as the wire requires, and returns the message that answers
/// it. `late_reply` is how long after its request a reply on a serial line can still come.
std::string modbus_transact(wire& line, exchange& current, int unit, const std::string& message,
                            time_limit late_reply);

}  // namespace troupe::instruments
