#include "drivers/instruments/binary_number.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <limits>

#include "config/text.hpp"

namespace troupe::instruments {
namespace {

struct number_range {
  std::size_t size;
  double least;
  double most;
};

template <class Number>
constexpr number_range range_of{sizeof(Number), std::numeric_limits<Number>::lowest(),
                                std::numeric_limits<Number>::max()};

const number_range& range(number_type type) {
  static constexpr std::array ranges{range_of<std::uint8_t>, range_of<std::int8_t>,   range_of<std::uint16_t>,
                                     range_of<std::int16_t>, range_of<std::uint32_t>, range_of<std::int32_t>,
                                     range_of<float>,        range_of<double>};
  return ranges.at(static_cast<std::size_t>(type));
}

/// The shortest decimal that gives this float. Merely widened, 3.3 is 3.2999999523, and fails a limit of 3.3.
double as_written(float number) {
  std::array<char, 32> digits{};
  const auto* end = std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr;
  double value = number;
  if (std::isfinite(number)) std::from_chars(digits.data(), end, value);
  return value;
}

}  // namespace

const std::vector<std::string_view>& number_type_names() {
  static const std::vector<std::string_view> names{"uint8",  "int8",  "uint16",  "int16",
                                                   "uint32", "int32", "float32", "float64"};
  return names;
}

std::size_t byte_size(number_type type) {
  return range(type).size;
}

bool is_float(number_type type) {
  return type >= number_type::float32;
}

double decode_number(number_type type, std::string_view bytes) {
  std::uint64_t bits = 0;
  for (const char byte : bytes) bits = bits << 8U | static_cast<unsigned char>(byte);
  if (type == number_type::float64) return std::bit_cast<double>(bits);
  if (type == number_type::float32) return as_written(std::bit_cast<float>(static_cast<std::uint32_t>(bits)));
  const auto value = static_cast<double>(bits);
  return value > range(type).most ? value + 2 * range(type).least : value;
}

double scaled_number(double raw, double scale, double offset) {
  if (scale == 1 && offset == 0) return raw;
  const auto value = std::fma(raw, scale, offset);
  const auto largest = std::max(std::abs(raw * scale), std::abs(offset));
  if (!std::isfinite(value) || !std::isnormal(largest)) return value;
  constexpr int sure_digits = 14;
  const auto decimals = sure_digits - 1 - static_cast<int>(std::floor(std::log10(largest)));
  const auto rounded = parse_number(fmt::format("{:.{}f}", value, std::max(decimals, 0))).value_or(value);
  const auto noise = 4 * std::numeric_limits<double>::epsilon() * largest;
  // Adding 0 turns -0 into 0.
  return std::abs(rounded - value) <= noise ? rounded + 0.0 : value;
}

std::string encode_number(number_type type, double value) {
  const auto& [size, least, most] = range(type);
  const auto name = number_type_names()[static_cast<std::size_t>(type)];
  if (!(value >= least && value <= most))
    throw std::invalid_argument(
        fmt::format("{} does not fit {}, which holds {} to {}", value, name, least, most));
  if (type == number_type::float32 && value != 0 && static_cast<float>(value) == 0)
    throw std::invalid_argument(fmt::format("{} does not fit float32, which would hold 0", value));
  const auto bits = type == number_type::float64   ? std::bit_cast<std::uint64_t>(value)
                    : type == number_type::float32 ? std::bit_cast<std::uint32_t>(static_cast<float>(value))
                                                   : static_cast<std::uint64_t>(std::llround(value));
  std::string bytes;
  for (auto i = size; i-- > 0;) bytes += static_cast<char>(bits >> (8 * i));
  return bytes;
}

}  // namespace troupe::instruments
