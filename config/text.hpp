#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// Text helpers. None of them depends on the locale.
#include "config/json.hpp"

namespace troupe {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
bool equal_ignoring_case(std::string_view a, std::string_view b);

/// The length of the well-formed UTF-8 character that starts `text`, or 0 if there is none.
std::size_t utf8_length(std::string_view text);
std::size_t count_characters(std::string_view text);

/// The value of text that is wholly one finite decimal number, such as "+3.30E+00".
std::optional<double> parse_number(std::string_view text);

/// Exactly, if it fits 64 bits with or without a sign; else null.
json parse_integer(std::string_view text, int base = 10);

/// The shortest digits that read back as the same number; "nan", "inf" or "-inf" otherwise.
std::string format_number(double number);

/// Text that is safe to print on a terminal: control characters other than newlines and tabs are escaped.
std::string printable(std::string_view text);

/// "; did you mean 'x'?" if one of `known` is close to `word`, else "; use one of: a, b", or nothing if
/// `known` is empty.
std::string suggestion(std::string_view word, const std::vector<std::string_view>& known);

}  // namespace troupe
