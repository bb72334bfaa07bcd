#pragma once

#include <memory>
#include <optional>
#include <string>

#include "config/json.hpp"

namespace re2 {
class RE2;
}

namespace troupe::instruments {

using console_pattern = std::shared_ptr<const re2::RE2>;

/// `^` and `$` match at each line. Throws std::invalid_argument.
console_pattern compile_pattern(const std::string& pattern);

/// What a console has printed and no call has used. Every kind of line end reads as "\n".
class console_text {
 public:
  /// Drops the oldest lines beyond `most_bytes`.
  void append(std::string_view bytes, std::size_t most_bytes);
  void clear();
  const std::string& text() const { return text_; }

  /// Hides the console's echo of a line, so that a pattern cannot match the command in place of the reply.
  void expect_echo(std::string_view line);

  /// Uses up the text through the first match, and returns it as `text`, with the named captures. A match
  /// whose last capture could still grow, because its line has not ended, does not count yet.
  std::optional<json> take_match(const re2::RE2& pattern);

  /// Uses up the text through a whole line that holds `token` and is not the echo of `command`.
  bool take_token(std::string_view token, std::string_view command);

 private:
  std::string_view without_echo();

  std::string text_;
  std::string echo_;
  bool after_carriage_return_ = false;
};

}  // namespace troupe::instruments
