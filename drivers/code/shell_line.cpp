#include "drivers/code/shell_line.hpp"

#include <algorithm>
#include <utility>

namespace troupe::code {
namespace {

bool is_one_of(char letter, std::string_view letters) {
  return letters.find(letter) != std::string_view::npos;
}

shell_word read_shell_word(std::string_view line, std::size_t begin) {
  shell_word word{.begin = begin};
  bool is_literal = true;
  char quote = 0;
  auto at = begin;
  for (; at < line.size() && (quote != 0 || !is_one_of(line[at], " \t\n;&|()<>`")); ++at) {
    const char letter = line[at];
    if (quote == 0 ? is_one_of(letter, "'\"") : letter == quote) {
      quote = quote == 0 ? letter : '\0';
    } else if (letter == '\\' && quote != '\'' && at + 1 < line.size()) {
      word.value += line[++at];
    } else {
      if (quote != '\'' && is_one_of(letter, quote == 0 ? "$*?[~" : "$`")) is_literal = false;
      word.value += letter;
    }
  }
  word.end = at;
  // An assignment is recognised by its name, whatever its value.
  if (!is_literal) word.value.resize(word.value.find('=') + 1);
  return word;
}

}  // namespace

std::vector<shell_command> split_shell_line(std::string_view line) {
  std::vector<shell_command> commands(1);
  bool is_redirected = false;
  for (std::size_t at = 0; at < line.size();) {
    const auto rest = line.substr(at);
    if (rest.starts_with("<<") && !rest.starts_with("<<<")) break;
    if (rest.starts_with("\\\n")) {
      at += 2;
    } else if (rest.front() == '#') {
      at += std::min(rest.find('\n'), rest.size());
    } else if (is_one_of(rest.front(), "<>")) {
      is_redirected = true;
      at += std::min(rest.find_first_not_of("<>&|"), rest.size());
    } else if (is_one_of(rest.front(), " \t\n;&|()`")) {
      if (!is_one_of(rest.front(), " \t")) commands.emplace_back();
      ++at;
    } else {
      auto word = read_shell_word(line, at);
      at = word.end;
      if (!std::exchange(is_redirected, false)) commands.back().push_back(std::move(word));
    }
  }
  std::erase_if(commands, [](const auto& command) { return command.empty(); });
  return commands;
}

std::string quote_for_shell(std::span<const std::string> words) {
  std::string text;
  for (const auto& word : words) {
    text += text.empty() ? "'" : " '";
    for (const char letter : word) text += letter == '\'' ? std::string(R"('\'')") : std::string(1, letter);
    text += '\'';
  }
  return text;
}

}  // namespace troupe::code
