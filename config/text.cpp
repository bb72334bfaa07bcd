#include "config/text.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "config/slips.hpp"

namespace troupe {
namespace {

char lower_letter(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  const auto first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::string lower_case(std::string_view text) {
  std::string lowered(text);
  std::transform(lowered.begin(), lowered.end(), lowered.begin(), lower_letter);
  return lowered;
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](char x, char y) { return lower_letter(x) == lower_letter(y); });
}

std::size_t utf8_length(std::string_view text) {
  if (text.empty()) return 0;
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  char32_t code = lead & (0x7FU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if ((byte & 0xC0U) != 0x80) return 0;
    code = code << 6U | (byte & 0x3FU);
  }
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return overlong || surrogate || code > 0x10FFFF ? 0 : length;
}

std::size_t count_characters(std::string_view text) {
  return static_cast<std::size_t>(std::count_if(text.begin(), text.end(), [](char byte) {
    return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80;
  }));
}

std::optional<double> parse_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double number = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (failure != std::errc() || end != text.data() + text.size() || !std::isfinite(number)) return {};
  return number;
}

json parse_integer(std::string_view text, int base) {
  const auto read = [&](auto number) {
    const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number, base);
    return failure == std::errc() && end == text.data() + text.size() ? json(number) : json();
  };
  if (text.starts_with('-')) return base == 10 ? read(std::int64_t{}) : json();
  if (text.starts_with('+') && base == 10) text.remove_prefix(1);
  return read(std::uint64_t{});
}

std::string format_number(double number) {
  return std::isnan(number) ? "nan" : fmt::format(FMT_COMPILE("{}"), number);
}

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const auto length = utf8_length(text);
    const auto lead = static_cast<unsigned char>(text[0]);
    const bool c0_control = (lead < 0x20 && lead != '\n' && lead != '\t') || lead == 0x7F;
    const bool c1_control = length == 2 && lead == 0xC2 && static_cast<unsigned char>(text[1]) < 0xA0;
    const bool escaped = length == 0 || c0_control || c1_control;
    out += escaped ? fmt::format("\\x{:02x}", lead) : std::string(text.substr(0, length));
    text.remove_prefix(escaped ? 1 : length);
  }
  return out;
}

std::string suggestion(std::string_view word, const std::vector<std::string_view>& known) {
  // Every list of keys fits. Only a list of the user's own names, such as step ids, can be longer.
  constexpr std::size_t most_listed = 100;
  constexpr std::size_t most_compared = 500;
  word = word.substr(0, 100);
  std::string_view nearest;
  auto least = std::max<std::size_t>(2, word.size() / 3) + 1;
  for (std::size_t i = 0; i < std::min(known.size(), most_compared); ++i) {
    auto distance = edit_distance(word, known[i].substr(0, 100));
    if (word.size() >= 4 && known[i].starts_with(word)) distance = std::min<std::size_t>(distance, 2);
    if (distance < least && distance < std::max(word.size(), known[i].size())) {
      least = distance;
      nearest = known[i];
    }
  }
  if (!nearest.empty()) return fmt::format("; did you mean '{}'?", nearest);
  if (known.empty()) return {};
  const auto shown = static_cast<std::ptrdiff_t>(std::min(known.size(), most_listed));
  return fmt::format(
      "; use one of: {}{}", fmt::join(known.begin(), known.begin() + shown, ", "),
      known.size() > most_listed ? fmt::format(" and {} more", known.size() - most_listed) : "");
}

}  // namespace troupe
