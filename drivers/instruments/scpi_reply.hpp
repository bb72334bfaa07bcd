#pragma once

#include <optional>
#include <string_view>

#include "config/json.hpp"
#include "drivers/instruments/binary_number.hpp"

/// Reading what a SCPI instrument sends. These are pure functions that take any bytes.
namespace troupe::instruments {

/// How to read a definite-length block as numbers.
struct block_format {
  number_type type = number_type::uint8;
  bool little_endian = false;
};

/// The length of the first reply in `received`, without its terminator, or nothing if it is not complete.
/// A terminator inside a definite-length block is data.
std::optional<std::size_t> scpi_reply_length(std::string_view received, std::string_view terminator);

/// The values of one reply, without its terminator:
///
/// - `text`; `value` if all of it is one number; `values` if it is a list;
/// - for a block, `bytes`, and `values` if there is a format, else `hex`, and `text` if it is printable.
///
/// Throws std::runtime_error if it is garbled or does not fit the format.
json parse_scpi_reply(std::string_view reply, std::optional<block_format> format = {});

}  // namespace troupe::instruments
