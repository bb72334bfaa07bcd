#include <algorithm>
#include <array>

#include "config/syntax/syntax.hpp"

namespace troupe::syntax {
namespace {

struct look_alike {
  std::string_view character;
  std::string_view advice;
};

constexpr std::string_view curly_advice = "curly quotes: use straight ones";
constexpr std::string_view invisible_advice = "an invisible character: type it again";
constexpr std::string_view dash_advice = "a typographic dash or minus: use '-'";

/// What mail programs and word processors put in place of plain characters.
constexpr std::array<look_alike, 12> look_alikes{{{"\u201C", curly_advice},
                                                  {"\u201D", curly_advice},
                                                  {"\u2018", curly_advice},
                                                  {"\u2019", curly_advice},
                                                  {"\u201E", curly_advice},
                                                  {"\u00A0", "a no-break space: use a plain one"},
                                                  {"\u202F", "a no-break space: use a plain one"},
                                                  {"\u3000", "a wide space: use a plain one"},
                                                  {"\u200B", invisible_advice},
                                                  {"\uFEFF", invisible_advice},
                                                  {"\u2212", dash_advice},
                                                  {"\u2013", dash_advice}}};

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

std::string_view advice_at_edge(std::string_view text, bool at_start) {
  for (const auto& [character, advice] : look_alikes) {
    if (at_start ? text.starts_with(character) : text.ends_with(character)) return advice;
  }
  return {};
}

}  // namespace

std::string_view look_alike_in(std::string_view text) {
  for (const auto& [character, advice] : look_alikes) {
    if (text.find(character) != std::string_view::npos) return advice;
  }
  return {};
}

std::string_view look_alike_around(std::string_view text) {
  const auto first = advice_at_edge(text, true);
  const auto last = advice_at_edge(text, false);
  // Prose may well start or end with one quote, or end with a dash.
  if (first == curly_advice && last == curly_advice) return first;
  if (!first.empty() && first != curly_advice) return first;
  return last != curly_advice && last != dash_advice ? last : std::string_view();
}

bool has_decimal_comma(std::string_view text) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const auto digits = static_cast<std::size_t>(std::count_if(text.begin(), text.end(), is_digit));
  const auto comma = text.find(',');
  return digits + 1 == text.size() && comma != std::string_view::npos && comma != 0 && comma != digits;
}

std::string hint_for_line(std::string_view text, int line) {
  if (text.starts_with("```") || text.find("\n```") != std::string_view::npos)
    return "; if the ``` lines were copied with the text, remove them";
  for (; line > 1 && text.find('\n') != std::string_view::npos; --line)
    text.remove_prefix(text.find('\n') + 1);
  text = text.substr(0, text.find('\n'));
  if (text.starts_with('>')) return "; if the '>' is a mail's quoting, remove it from every line";
  if (const auto advice = look_alike_in(text); !advice.empty())
    return "; this line has " + std::string(advice);
  for (std::size_t at = 1; at + 1 < text.size(); ++at) {
    if (text[at] == ',' && is_digit(text[at - 1]) && is_digit(text[at + 1])) {
      return "; if this line has a decimal comma, write a point";
    }
  }
  return {};
}

}  // namespace troupe::syntax
