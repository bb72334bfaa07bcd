#pragma once

#include <functional>
#include <optional>
#include <span>

#include "config/snapshot.hpp"

/// Finds the project's own code in a command. A load does so to freeze it, and a launch to run what is
/// frozen.
namespace troupe::code {

enum class language { python, shell, other };

struct invocation {
  language written_in = language::other;
  /// The place of the word that names the code.
  std::size_t word = 0;
  /// Where the command runs.
  std::filesystem::path folder;
  /// Null for `python -m`; the word is then the module, and the one before it is the option.
  const frozen_file* file = nullptr;
  /// From the `#!` line, if the file is started as a program.
  std::vector<std::string> interpreter;
};

/// Gives the file that a word names from a folder, or null if that is none of the project's.
using file_lookup = std::function<const frozen_file*(const std::filesystem::path&, const std::string&)>;

/// For a program and its arguments. It looks through wrappers such as `env` and `timeout`.
std::optional<invocation> find_invocation(std::span<const std::string> words,
                                          const std::filesystem::path& folder, const file_lookup& find);

/// One in a shell's command line, and where its word stands there.
struct line_invocation {
  invocation call;
  std::string word;
  /// With the `-m` before a module.
  std::size_t begin = 0;
  std::size_t end = 0;
};

std::vector<line_invocation> find_invocations(std::string_view line, std::filesystem::path folder,
                                              const file_lookup& find);

}  // namespace troupe::code
