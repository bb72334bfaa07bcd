#pragma once

#include <string>
#include <string_view>
#include <vector>

/// Keeps text from a scanner or an earlier result from acting as syntax.
namespace troupe::instruments {

/// Separators, quotes, block headers, and the mark that would make a command answer.
inline constexpr std::string_view scpi_syntax = ";\"'#?";
/// What a shell or a boot loader separates, substitutes, redirects, quotes or expands with.
inline constexpr std::string_view console_syntax = ";&|<>$`\\(){}[]\"'!*?~#";

/// Throws std::invalid_argument if an inserted text that `command` holds has a character of `syntax` or of
/// the terminator, or one outside printable ASCII (a 7-bit line turns the byte 0x8A into a line end).
void refuse_inserted_syntax(std::string_view command, const std::vector<std::string>& inserted,
                            std::string_view syntax, std::string_view terminator);

/// The pattern with every occurrence of an inserted text escaped, so that it matches only itself.
std::string escape_inserted(std::string_view pattern, const std::vector<std::string>& inserted);

}  // namespace troupe::instruments
