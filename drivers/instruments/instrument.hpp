#pragma once

#include <functional>
#include <memory>

#include "drivers/driver.hpp"
#include "drivers/instruments/call_inputs.hpp"
#include "drivers/instruments/wire.hpp"

/// What the SCPI, console and Modbus drivers share: a thread, a queue, and the way to a wire.
namespace troupe::instruments {

/// A call beyond this many waiting ones is an error.
inline constexpr std::size_t most_queued_calls = 1024;

/// The input that tells a channel's calls from a step's. It is "read" or "write".
inline constexpr const char* channel_mark = "_channel";

/// Carries out one call on an open wire and returns its values.
using wire_work = std::function<json(wire&, exchange&)>;

/// What tells one kind of instrument from another.
struct protocol {
  std::vector<action_spec> actions;
  /// Turns a call with a known action into work, touching nothing. Throws std::invalid_argument.
  std::function<wire_work(const call_request&, const driver_instance&)> prepare;
  /// As in `configured_driver`.
  std::function<call_request(const std::string& text, std::optional<double> value)> channel_call;
  /// Optional. Forgets the last unit when its slot starts the next job.
  wire_work start_unit;
  /// Whether plugins with one TCP address take turns on one connection. Serial ports are always shared.
  bool shares_socket = true;
  int default_baud = 9600;
};

struct instrument_spec {
  std::string name;
  endpoint_setting place;
  duration timeout;
  protocol speaks;
};

/// Touches nothing before the first call.
std::unique_ptr<driver> make_instrument(std::shared_ptr<const instrument_spec> spec,
                                        std::shared_ptr<driver_port> port, const driver_instance& instance);

/// Reads the settings that all instruments have, and fills in all but `probe`.
configured_driver read_instrument(fields& settings, const driver_environment& environment, protocol speaks);

/// Reads `terminator`, the end of a line that is sent.
std::string read_terminator(fields& settings);

}  // namespace troupe::instruments
