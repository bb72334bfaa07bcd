#include "drivers/instruments/modbus_request.hpp"

#include <fmt/format.h>
#include <modbus.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "drivers/instruments/call_inputs.hpp"

namespace troupe::instruments {
namespace {

bool holds_bits(const modbus_request& request) {
  return request.table <= modbus_table::discrete;
}

std::string word(std::size_t value) {
  return encode_number(number_type::uint16, static_cast<double>(value));
}

/// Turns the device's order of words into the most significant first, and back.
std::string in_word_order(std::string_view bytes, const modbus_request& request) {
  std::string ordered;
  for (std::size_t at = 0; at < bytes.size(); at += 2)
    ordered.insert(request.low_word_first ? 0 : ordered.size(), bytes.substr(at, 2));
  return ordered;
}

double scaled(double raw, const modbus_request& request) {
  return scaled_number(raw, request.scale, request.offset);
}

void read_register_format(modbus_request& request, const call_inputs& inputs) {
  constexpr auto first = static_cast<std::ptrdiff_t>(number_type::uint16);
  const auto& names = number_type_names();
  const auto type = inputs.keyword("type", {names.begin() + first, names.end()});
  if (holds_bits(request) && (type || inputs.number("scale") || inputs.number("offset")))
    throw std::invalid_argument("a coil or a discrete input is one bit; remove 'type', 'scale' and 'offset'");
  request.type = static_cast<number_type>(type.value_or(0) + first);
  if (const auto order = inputs.keyword("word_order", {"big", "little"}))
    request.low_word_first = *order == 1;
  request.scale = inputs.number("scale").value_or(1);
  request.offset = inputs.number("offset").value_or(0);
  if (request.scale == 0) throw std::invalid_argument("'scale' must not be 0");
}

/// The number of bits or registers that the request covers.
std::size_t checked_quantity(const modbus_request& request, int address, int most) {
  const auto quantity =
      request.count * (holds_bits(request) ? 1 : static_cast<int>(byte_size(request.type) / 2));
  if (quantity < 1 || quantity > most) {
    throw std::invalid_argument(fmt::format("one call covers 1 to {} {}, not {}", most,
                                            holds_bits(request) ? "bits" : "registers", quantity));
  }
  if (address + quantity > 0x10000) throw std::invalid_argument("the call runs past the last address, 65535");
  return static_cast<std::size_t>(quantity);
}

std::string encode_coils(modbus_request& request, const json& values) {
  std::string data((values.size() + 7) / 8, '\0');
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto bit = number_input("value", values[i]);
    if (bit != 0 && bit != 1)
      throw std::invalid_argument(fmt::format("{} does not fit a coil, which holds 0 or 1", bit));
    data[i / 8] = static_cast<char>(data[i / 8] | static_cast<int>(bit) << i % 8);
    request.written.push_back(bit);
  }
  return data;
}

std::string encode_registers(modbus_request& request, const json& values, bool may_round) {
  std::string data;
  for (const auto& item : values) {
    const auto value = number_input("value", item);
    const auto exact = (value - request.offset) / request.scale;
    const auto raw = is_float(request.type) ? exact : std::round(exact);
    if (!may_round &&
        std::abs(raw - exact) > 1e-13 * std::max(std::abs(exact), std::abs(value / request.scale))) {
      throw std::invalid_argument(fmt::format(
          "{} does not fit a register that holds steps of {}; change 'scale' or 'type', or add round = true",
          value, request.scale));
    }
    const auto bytes = encode_number(request.type, raw);
    data += in_word_order(bytes, request);
    request.written.push_back(scaled(decode_number(request.type, bytes), request));
  }
  return data;
}

void make_write_message(modbus_request& request, const json& inputs, int address) {
  if (request.table != modbus_table::coil && request.table != modbus_table::holding)
    throw std::invalid_argument("this table cannot be written; use 'holding' or 'coil'");
  const auto& value = member(inputs, "value");
  request.is_list = value.is_array();
  const auto values = request.is_list ? value : json::array({value});
  request.count = static_cast<int>(std::min<std::size_t>(values.size(), 0x10000));
  const bool bits = holds_bits(request);
  const auto quantity =
      checked_quantity(request, address, bits ? MODBUS_MAX_WRITE_BITS : MODBUS_MAX_WRITE_REGISTERS);
  const bool may_round = call_inputs(inputs).flag("round").value_or(false);
  const auto data = bits ? encode_coils(request, values) : encode_registers(request, values, may_round);
  const auto start = word(static_cast<std::size_t>(address));
  if (quantity > 1 || request.is_list) {
    const char function = bits ? MODBUS_FC_WRITE_MULTIPLE_COILS : MODBUS_FC_WRITE_MULTIPLE_REGISTERS;
    request.message = function + start + word(quantity) + static_cast<char>(data.size()) + data;
  } else if (bits) {
    request.message = char{MODBUS_FC_WRITE_SINGLE_COIL} + start + word(data[0] == 0 ? 0 : 0xFF00);
  } else {
    request.message = char{MODBUS_FC_WRITE_SINGLE_REGISTER} + start + data;
  }
}

std::string read_message(modbus_table table, int address, std::size_t quantity) {
  return static_cast<char>(static_cast<int>(table) + 1) + word(static_cast<std::size_t>(address)) +
         word(quantity);
}

json decode_entries(const modbus_request& request, std::string_view data) {
  const auto size = byte_size(request.type);
  auto values = json::array();
  for (std::size_t i = 0; i < static_cast<std::size_t>(request.count); ++i) {
    if (holds_bits(request)) {
      values.push_back(static_cast<double>(static_cast<unsigned char>(data[i / 8]) >> i % 8 & 1));
    } else {
      const auto bytes = in_word_order(data.substr(i * size, size), request);
      values.push_back(scaled(decode_number(request.type, bytes), request));
    }
  }
  return values;
}

}  // namespace

modbus_request make_modbus_request(bool is_write, const json& inputs, bool low_word_first) {
  const call_inputs typed(inputs);
  modbus_request request{.low_word_first = low_word_first};
  if (const auto table = typed.keyword("table", {"coil", "discrete", "holding", "input"}))
    request.table = static_cast<modbus_table>(*table);
  read_register_format(request, typed);
  const auto address = typed.integer("address", 0, 0xFFFF).value_or(0);
  if (is_write) {
    make_write_message(request, inputs, address);
    return request;
  }
  const auto count = typed.integer("count", 1, MODBUS_MAX_READ_BITS);
  request.count = count.value_or(1);
  request.is_list = count.has_value();
  const auto most = holds_bits(request) ? MODBUS_MAX_READ_BITS : MODBUS_MAX_READ_REGISTERS;
  request.message = read_message(request.table, address, checked_quantity(request, address, most));
  return request;
}

json read_modbus_reply(const modbus_request& request, std::string_view reply) {
  if (is_modbus_exception(reply)) {
    const int code = static_cast<unsigned char>(reply[1]);
    const bool is_standard = code > 0 && code < MODBUS_EXCEPTION_MAX && code != MODBUS_EXCEPTION_NOT_DEFINED;
    throw std::runtime_error(fmt::format("the device refused with exception {}: {}", code,
                                         is_standard ? modbus_strerror(MODBUS_ENOBASE + code) : "its own"));
  }
  const bool is_write = !request.written.is_null();
  const auto count = static_cast<std::size_t>(request.count);
  const auto size = holds_bits(request) ? (count + 7) / 8 : count * byte_size(request.type);
  const bool fits = is_write ? reply == request.message.substr(0, 5)
                             : reply.size() == size + 2 && reply[0] == request.message[0];
  if (!fits) throw std::runtime_error("the reply does not fit the request");
  const auto values = is_write ? request.written : decode_entries(request, reply.substr(2));
  return request.is_list ? json{{"values", values}} : json{{"value", values[0]}};
}

json modbus_channel_inputs(const std::string& text) {
  const std::vector<std::string> by_position{"table", "address", "type"};
  auto inputs = json::object();
  std::istringstream words(text);
  std::size_t position = 0;
  for (std::string item; words >> item;) {
    const auto equals = item.find('=');
    if (equals != std::string::npos) {
      inputs[item.substr(0, equals)] = item.substr(equals + 1);
    } else if (position++ < by_position.size()) {
      inputs[by_position[position - 1]] = item;
    }
  }
  if (position >= 2 && position <= 3 && !inputs.contains("count") && !inputs.contains("value")) return inputs;
  throw std::invalid_argument(
      "write the table, the address and any options for one value, as in \"holding 100 int16 scale=0.1\"");
}

std::string read_first_entry(modbus_table table) {
  return read_message(table, 0, 1);
}

bool is_modbus_exception(std::string_view reply) {
  return reply.size() == 2 && static_cast<unsigned char>(reply[0]) >= 0x80;
}

}  // namespace troupe::instruments
