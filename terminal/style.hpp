#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "sequences/outcome.hpp"

/// Colour and layout of text on a terminal.
namespace troupe::terminal {

using lines = std::vector<std::string>;

enum class tint : std::uint8_t { plain, bold, dim, red, green, yellow, blue, magenta, cyan };

tint tint_of(outcome verdict);
/// The nearest tint to a plan's colour: a name or `#rrggbb`.
tint tint_named(std::string_view colour);

struct palette {
  bool colour = false;

  std::string operator()(tint with, std::string_view text) const;
  std::string operator()(outcome verdict) const { return (*this)(tint_of(verdict), to_string(verdict)); }
};

/// Users' text, printable and on one line.
std::string one_line(std::string_view text);
/// Users' text, printable, with `indent` before each line but the first, so that it cannot pass for ours.
std::string hanging(std::string_view text, std::string_view indent);
/// Users' text, printable, broken between words into lines of at most `columns`.
lines wrapped(std::string_view text, std::size_t columns);

/// These three take printable text, which may be tinted, and count the terminal's columns.
std::size_t width_of(std::string_view text);
std::string clipped(std::string_view text, std::size_t columns);
std::string padded(std::string text, std::size_t columns);

std::string progress_bar(double fraction, std::size_t columns);
/// "1.25 s", "2 min 05 s" or "3 h 07 min".
std::string time_text(double seconds);
/// "1 job", "2 jobs".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace troupe::terminal
