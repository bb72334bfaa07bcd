#pragma once

#include <optional>
#include <string>

#include "config/document.hpp"

/// The parsers behind `parse_document`. Each throws `error` at the first fault in the syntax.
namespace troupe::syntax {

inline constexpr std::size_t deepest_nesting = 64;
inline constexpr std::size_t most_values = 2'000'000;
/// Tables are searched from end to end.
inline constexpr std::size_t most_keys_in_table = 10'000;

struct error {
  position at;
  std::string message;
  /// The message is a library's, which knows nothing of how files get garbled.
  bool wants_hint = false;
};

node parse_json(const std::string& text);
node parse_yaml(const std::string& text);
node parse_toml(const std::string& text);

/// Also takes tabs for indentation, with a warning, if every usual width that parses gives one document.
node parse_yaml_with_tabs(const std::string& text, const reporter& report);

/// Warns of lines that look like part of the file's structure, but that the parser took for text or a
/// comment.
void warn_of_swallowed_keys(std::string_view text, const node& root, const reporter& report);
void warn_of_false_line_ends(std::string_view text, const reporter& report);

/// Throws if the YAML scalar at `offset` opens a quote that never closes, or that runs over a key which is
/// indented by `indentation` or less.
void refuse_open_quote(std::string_view text, std::size_t offset, std::optional<std::size_t> indentation);

/// UTF-8, UTF-16 or Windows-1252 with any line endings, as UTF-8 with "\n" and no byte-order mark.
std::optional<std::string> decode(std::string bytes, const reporter& report);

/// Names a look-alike character on that line, such as a curly quote, that may have caused a syntax error.
std::string hint_for_line(std::string_view text, int line);

/// What look-alike character the text has and what to do, as in "it has …"; empty if it has none.
std::string_view look_alike_in(std::string_view text);
/// The same for one that stands where the quotes, the blanks or the sign of a key or a value would.
std::string_view look_alike_around(std::string_view text);
/// Whether all of the text is such as "3,3".
bool has_decimal_comma(std::string_view text);

position position_of(std::string_view text, std::size_t offset);
error too_deep(position at);
error too_many_values(position at);

/// Counts the marks that can start a value, before a library builds its tree or its queue of tokens.
void refuse_too_many_marks(std::string_view text, std::string_view marks);

}  // namespace troupe::syntax
