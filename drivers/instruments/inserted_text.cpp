#include "drivers/instruments/inserted_text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "drivers/instruments/exchange.hpp"

namespace troupe::instruments {

void refuse_inserted_syntax(std::string_view command, const std::vector<std::string>& inserted,
                            std::string_view syntax, std::string_view terminator) {
  const auto is_syntax = [&](char letter) {
    return letter < ' ' || letter > '~' || syntax.find(letter) != std::string_view::npos ||
           terminator.find(letter) != std::string_view::npos;
  };
  for (const auto& text : inserted) {
    const auto found = std::find_if(text.begin(), text.end(), is_syntax);
    if (found == text.end() || command.find(text) == std::string_view::npos) continue;
    throw std::invalid_argument(
        fmt::format("nothing was sent: {} came from a serial number or an earlier result, and its {} could "
                    "change the command or add another",
                    excerpt(text), excerpt(std::string(1, *found))));
  }
}

std::string escape_inserted(std::string_view pattern, const std::vector<std::string>& inserted) {
  constexpr std::string_view operators = "\\.+*?()|[]{}^$";
  std::vector<bool> is_data(pattern.size());
  for (const auto& text : inserted) {
    for (auto at = pattern.find(text); at < pattern.size(); at = pattern.find(text, at + 1)) {
      for (std::size_t i = 0; i < text.size(); ++i) is_data[at + i] = true;
    }
  }
  std::string escaped;
  bool already_escaped = false;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (is_data[i] && !already_escaped && operators.find(pattern[i]) != std::string_view::npos)
      escaped += '\\';
    escaped += pattern[i];
    already_escaped = !already_escaped && !is_data[i] && pattern[i] == '\\';
  }
  return escaped;
}

}  // namespace troupe::instruments
