#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Just enough of the shell's grammar to find the programs that a command line starts.
namespace troupe::code {

struct shell_word {
  /// Without quotes. Empty if only the shell can tell, as with a variable or a pattern.
  std::string value;
  /// Where it stands in the line.
  std::size_t begin = 0;
  std::size_t end = 0;
};

/// A program and its arguments, without redirections.
using shell_command = std::vector<shell_word>;

/// It ends at a here-document, whose lines are not commands.
std::vector<shell_command> split_shell_line(std::string_view line);

/// Text that the shell reads as exactly these words.
std::string quote_for_shell(std::span<const std::string> words);

}  // namespace troupe::code
