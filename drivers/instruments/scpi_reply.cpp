#include "drivers/instruments/scpi_reply.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "config/text.hpp"
#include "drivers/instruments/exchange.hpp"

namespace troupe::instruments {
namespace {

constexpr auto infinity = std::numeric_limits<double>::infinity();
constexpr auto not_a_number = std::numeric_limits<double>::quiet_NaN();

std::optional<std::uint64_t> parse_digits(std::string_view digits, int base) {
  std::uint64_t value = 0;
  const auto [end, failure] = std::from_chars(digits.data(), digits.data() + digits.size(), value, base);
  return failure == std::errc() && end == digits.data() + digits.size() ? std::optional(value) : std::nullopt;
}

/// Where a block's data lies in a reply, which may not reach that far yet.
struct block_extent {
  std::size_t begin;
  std::size_t end;
};

/// A block starts a reply, follows a semicolon or another block, or follows an echoed header (":CURVE #…").
/// Elsewhere a "#" is text, as in the identity "ACME,X1,#1234,1.0".
std::optional<block_extent> find_block(std::string_view reply, std::size_t from, std::size_t before) {
  const auto line = reply.substr(0, before);
  for (auto at = line.find('#', from); at != std::string_view::npos; at = line.find('#', at + 1)) {
    const bool may_start = at == 0 || line[at - 1] == ';' || (line[at - 1] == ' ' && line[0] == ':') ||
                           (line[at - 1] == ',' && from > 0 && at == from + 1);
    const auto width = may_start ? parse_digits(line.substr(at + 1, 1), 10).value_or(0) : 0;
    if (width == 0 || at + 2 + width > line.size()) continue;
    const auto begin = at + 2 + width;
    if (const auto size = parse_digits(line.substr(at + 2, width), 10)) return {{begin, begin + *size}};
  }
  return {};
}

/// SCPI sends 9.9E37 for an overload and 9.91E37 for no reading, often with a float's rounding.
double with_special_values(double number) {
  constexpr double tolerance = 1e32;
  if (std::abs(std::abs(number) - 9.91e37) < tolerance) return not_a_number;
  return std::abs(number) > 9.9e37 - tolerance ? std::copysign(infinity, number) : number;
}

std::optional<double> scpi_number(std::string_view text) {
  if (const auto number = parse_number(text)) return with_special_values(*number);
  const auto word = lower_case(text);
  if (word == "nan") return not_a_number;
  if (word == "inf" || word == "+inf") return infinity;
  if (word == "ninf" || word == "-inf") return -infinity;
  const int base = word.starts_with("#h") ? 16 : word.starts_with("#q") ? 8 : word.starts_with("#b") ? 2 : 0;
  const auto whole = base == 0 ? std::nullopt : parse_digits(text.substr(2), base);
  return whole ? std::optional(static_cast<double>(*whole)) : std::nullopt;
}

json list_item(std::string_view item) {
  if (const auto number = scpi_number(item)) return *number;
  if (item.size() < 2 || item.front() != '"' || item.back() != '"') return std::string(item);
  std::string unquoted;
  for (std::size_t i = 1; i + 1 < item.size(); ++i) {
    unquoted += item[i];
    if (item[i] == '"' && item[i + 1] == '"') ++i;
  }
  return unquoted;
}

json split_list(std::string_view text) {
  auto items = json::array();
  std::size_t begin = 0;
  bool in_string = false;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    if (i < text.size() && text[i] == '"') in_string = !in_string;
    if (i < text.size() && (in_string || (text[i] != ',' && text[i] != ';'))) continue;
    items.push_back(list_item(trim(text.substr(begin, i - begin))));
    begin = i + 1;
  }
  return items;
}

json block_values(std::string_view data, std::optional<block_format> format) {
  json result{{"bytes", data.size()}};
  if (!format) {
    if (printable(data) == data) result["text"] = std::string(data);
    std::string hex;
    for (const char byte : data) hex += fmt::format("{:02x}", static_cast<unsigned char>(byte));
    result["hex"] = std::move(hex);
    return result;
  }
  const auto size = byte_size(format->type);
  if (data.size() % size != 0) {
    throw std::runtime_error(fmt::format(
        "a block of {} bytes does not hold numbers of {} bytes; check 'block'", data.size(), size));
  }
  auto& numbers = result["values"] = json::array();
  for (std::size_t at = 0; at < data.size(); at += size) {
    std::string bytes(data.substr(at, size));
    if (format->little_endian) std::reverse(bytes.begin(), bytes.end());
    numbers.push_back(with_special_values(decode_number(format->type, bytes)));
  }
  return result;
}

}  // namespace

std::optional<std::size_t> scpi_reply_length(std::string_view received, std::string_view terminator) {
  std::size_t from = 0;
  auto end = received.find(terminator);
  while (end != std::string_view::npos) {
    const auto block = find_block(received, from, end);
    if (!block) return end;
    from = block->end;
    if (from > end) end = received.find(terminator, from);
  }
  return {};
}

json parse_scpi_reply(std::string_view reply, std::optional<block_format> format) {
  if (const auto block = find_block(reply, 0, reply.size())) {
    if (block->end > reply.size() || !trim(reply.substr(block->end)).empty())
      throw std::runtime_error("the reply is not one whole block: " + excerpt(reply));
    return block_values(reply.substr(block->begin, block->end - block->begin), format);
  }
  if (format) throw std::runtime_error("the reply is no definite-length block: " + excerpt(reply));
  const auto text = trim(reply);
  const auto is_noise = [](unsigned char byte) { return byte < ' ' && byte != '\t' && byte != '\n'; };
  if (std::any_of(text.begin(), text.end(), is_noise))
    throw std::runtime_error(fmt::format("the reply is garbled: {}; check the line settings", excerpt(text)));
  json result{{"text", std::string(text)}};
  if (const auto number = scpi_number(text)) result["value"] = *number;
  if (auto items = split_list(text); items.size() > 1) result["values"] = std::move(items);
  return result;
}

}  // namespace troupe::instruments
