#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

/// Numbers as instruments store them, with the most significant byte first.
namespace troupe::instruments {

enum class number_type : std::uint8_t { uint8, int8, uint16, int16, uint32, int32, float32, float64 };

/// In the order of the enumerators.
const std::vector<std::string_view>& number_type_names();

std::size_t byte_size(number_type type);
bool is_float(number_type type);

/// `bytes` has the type's size. A float32 reads as the shortest decimal that gives those bytes.
double decode_number(number_type type, std::string_view bytes);

/// raw × scale + offset, as on paper: 433 × 0.1 − 40 is 3.3, which binary arithmetic just misses.
double scaled_number(double raw, double scale, double offset);

/// Throws std::invalid_argument if the type cannot hold the value. An integer type needs a whole one.
std::string encode_number(number_type type, double value);

}  // namespace troupe::instruments
