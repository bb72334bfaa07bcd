#pragma once

#include <optional>
#include <string>

#include "config/document.hpp"

/// The parsers behind `parse_document`. Each throws `error` at the first fault in the syntax.
namespace troupe::syntax {

inline constexpr std::size_t deepest_nesting = 64;

struct error {
  position at;
  std::string message;
};

node parse_json(const std::string& text);
node parse_yaml(const std::string& text);
node parse_toml(const std::string& text);

/// UTF-8, UTF-16 or Windows-1252 with any line endings, as UTF-8 with "\n" and no byte-order mark.
std::optional<std::string> decode(std::string bytes, const reporter& report);

/// Names a look-alike character on that line, such as a curly quote, that may have caused a syntax error.
std::string hint_for_line(std::string_view text, int line);

error too_deep(position at);

}  // namespace troupe::syntax
