#include "terminal/style.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cwchar>

#include "config/text.hpp"

namespace troupe::terminal {
namespace {

constexpr std::string_view end_of_tint = "\033[0m";

/// A character or a change of tint.
struct glyph {
  std::size_t bytes = 1;
  std::size_t columns = 1;
};

glyph first_glyph(std::string_view text) {
  if (text[0] == '\033') return {std::min(text.find('m'), text.size() - 1) + 1, 0};
  const auto bytes = utf8_length(text);
  if (bytes <= 1) return {};
  // Only this thread's locale changes, and only for these two calls.
  static auto* const utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  auto* const before = uselocale(utf8);
  wchar_t code = 0;
  std::mbstate_t state{};
  const int columns = std::mbrtowc(&code, text.data(), bytes, &state) == bytes ? wcwidth(code) : -1;
  uselocale(before);
  return {bytes, columns < 0 ? 1 : static_cast<std::size_t>(columns)};
}

/// How many bytes of `text` fit in `columns`.
std::size_t fitting_bytes(std::string_view text, std::size_t columns) {
  std::size_t at = 0;
  while (at < text.size()) {
    const auto next = first_glyph(text.substr(at));
    if (next.columns > columns) break;
    columns -= next.columns;
    at += next.bytes;
  }
  return at;
}

tint tint_of_rgb(unsigned rgb) {
  const std::array<unsigned, 3> parts{rgb >> 16U, (rgb >> 8U) & 0xFFU, rgb & 0xFFU};
  const auto brightest = *std::max_element(parts.begin(), parts.end());
  std::size_t lit = 0;
  for (const auto part : parts) lit = lit * 2 + (part * 5 > brightest * 3 ? 1 : 0);
  constexpr std::array by_lit_parts{tint::bold, tint::blue,    tint::green,  tint::cyan,
                                    tint::red,  tint::magenta, tint::yellow, tint::bold};
  return by_lit_parts.at(lit);
}

}  // namespace

tint tint_of(outcome verdict) {
  constexpr std::array by_outcome{tint::dim,    tint::green,  tint::red,
                                  tint::yellow, tint::yellow, tint::magenta};
  return by_outcome.at(static_cast<std::size_t>(verdict));
}

tint tint_named(std::string_view colour) {
  constexpr std::array<std::pair<std::string_view, tint>, 11> names{{{"red", tint::red},
                                                                     {"green", tint::green},
                                                                     {"yellow", tint::yellow},
                                                                     {"orange", tint::yellow},
                                                                     {"amber", tint::yellow},
                                                                     {"blue", tint::blue},
                                                                     {"purple", tint::magenta},
                                                                     {"magenta", tint::magenta},
                                                                     {"cyan", tint::cyan},
                                                                     {"gray", tint::plain},
                                                                     {"grey", tint::plain}}};
  for (const auto& [name, named] : names) {
    if (equal_ignoring_case(name, colour)) return named;
  }
  if (colour.size() != 7 || colour[0] != '#') return tint::bold;
  unsigned rgb = 0;
  const auto* end = colour.data() + colour.size();
  return std::from_chars(colour.data() + 1, end, rgb, 16).ptr == end ? tint_of_rgb(rgb) : tint::bold;
}

std::string palette::operator()(tint with, std::string_view text) const {
  constexpr std::array codes{0, 1, 2, 31, 32, 33, 34, 35, 36};
  if (!colour || with == tint::plain || text.empty()) return std::string(text);
  return fmt::format("\033[{}m{}{}", codes.at(static_cast<std::size_t>(with)), text, end_of_tint);
}

std::string one_line(std::string_view text) {
  auto safe = printable(text);
  std::replace_if(
      safe.begin(), safe.end(), [](char byte) { return byte == '\n' || byte == '\t'; }, ' ');
  return safe;
}

std::string hanging(std::string_view text, std::string_view indent) {
  std::string out;
  for (const char byte : printable(text.substr(0, text.find_last_not_of("\r\n") + 1))) {
    out += byte;
    if (byte == '\n') out += indent;
  }
  return out;
}

lines wrapped(std::string_view text, std::size_t columns) {
  lines out;
  while (!text.empty()) {
    const auto raw = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), raw.size() + 1));
    const auto paragraph = one_line(raw.substr(0, raw.find_last_not_of('\r') + 1));
    std::string_view rest = paragraph;
    do {
      auto end = fitting_bytes(rest, std::max<std::size_t>(columns, 2));
      if (const auto space = rest.rfind(' ', end); end < rest.size() && space != rest.npos && space > 0)
        end = space;
      out.emplace_back(rest.substr(0, end));
      rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of(' ', end)));
    } while (!rest.empty());
  }
  return out;
}

std::size_t width_of(std::string_view text) {
  std::size_t columns = 0;
  while (!text.empty()) {
    const auto next = first_glyph(text);
    columns += next.columns;
    text.remove_prefix(next.bytes);
  }
  return columns;
}

std::string clipped(std::string_view text, std::size_t columns) {
  if (fitting_bytes(text, columns) == text.size()) return std::string(text);
  if (columns == 0) return {};
  const auto kept = text.substr(0, fitting_bytes(text, columns - 1));
  return fmt::format("{}…{}", kept, kept.find('\033') == kept.npos ? "" : end_of_tint);
}

std::string padded(std::string text, std::size_t columns) {
  text.append(columns - std::min(columns, width_of(text)), ' ');
  return text;
}

std::string progress_bar(double fraction, std::size_t columns) {
  const auto share = fraction > 0 ? std::min(fraction, 1.0) : 0.0;
  const auto filled = static_cast<std::size_t>(share * static_cast<double>(columns));
  return '[' + std::string(filled, '#') + std::string(columns - filled, '-') + ']';
}

std::string time_text(double seconds) {
  if (!(seconds >= 60)) return fmt::format("{:.2f} s", seconds);
  const auto minutes = std::floor(seconds / 60);
  if (minutes < 60) return fmt::format("{:.0f} min {:02.0f} s", minutes, std::floor(std::fmod(seconds, 60)));
  return fmt::format("{:.0f} h {:02.0f} min", std::floor(minutes / 60), std::fmod(minutes, 60));
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace troupe::terminal
