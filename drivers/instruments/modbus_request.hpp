#pragma once

#include <string>

#include "config/json.hpp"
#include "drivers/instruments/binary_number.hpp"

/// From a call's inputs to a Modbus message and back, as pure functions. A *message* here is a function
/// code and its data, without the unit id and the framing.
namespace troupe::instruments {

/// In the order of the function codes that read them, 1 to 4.
enum class modbus_table : std::uint8_t { coil, discrete, holding, input };

struct modbus_request {
  modbus_table table = modbus_table::holding;
  number_type type = number_type::uint16;
  bool low_word_first = false;
  double scale = 1;
  double offset = 0;
  int count = 1;
  /// Whether the result is `values` rather than `value`.
  bool is_list = false;
  /// For a write: the values as the device will hold them.
  json written;
  std::string message;
};

/// Throws std::invalid_argument, also for a value that its register cannot hold.
modbus_request make_modbus_request(bool is_write, const json& inputs, bool low_word_first);

/// Throws std::runtime_error if the reply is an exception or does not answer the request.
json read_modbus_reply(const modbus_request& request, std::string_view reply);

/// The inputs that a channel's text stands for: "TABLE ADDRESS [TYPE] [KEY=VALUE]...".
json modbus_channel_inputs(const std::string& text);

/// The message that reads the first entry of a table.
std::string read_first_entry(modbus_table table);

bool is_modbus_exception(std::string_view reply);

}  // namespace troupe::instruments
