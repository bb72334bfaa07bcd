#include "drivers/code/invocation.hpp"

#include <algorithm>
#include <sstream>

#include "drivers/code/shell_line.hpp"

namespace troupe::code {
namespace {

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) != 0;
}

/// "python" for /usr/bin/python3.11.
std::string family_of(const std::string& program) {
  const auto name = program.substr(program.rfind('/') + 1);
  return name.substr(0, name.find_last_not_of("0123456789.") + 1);
}

std::optional<language> language_run_by(const std::string& program) {
  const auto family = family_of(program);
  if (is_among(family, {"python", "pypy"})) return language::python;
  if (is_among(family, {"sh", "dash", "bash"})) return language::shell;
  if (is_among(family, {"zsh", "ksh", "perl", "ruby", "node", "nodejs", "lua", "luajit", "php", "tclsh",
                        "expect", "Rscript", "julia", "java", "dotnet", "mono", "pwsh", "octave"}))
    return language::other;
  return {};
}

bool is_wrapper(const std::string& word) {
  return is_among(family_of(word), {"env", "exec", "timeout", "nice", "nohup", "stdbuf", "time", "sudo", "if",
                                    "then", "elif", "else", "while", "until", "do", "!", "{"});
}

/// The place of the program, after assignments, and after wrappers with their options and numbers.
std::size_t skip_wrappers(std::span<const std::string> words) {
  std::size_t at = 0;
  for (bool is_wrapped = false; at < words.size(); ++at) {
    const auto& word = words[at];
    const auto equals = word.find('=');
    const bool is_assignment = equals != std::string::npos && equals < word.find('/');
    const bool is_option = word.find_first_of("-0123456789") == 0 && word.find('/') == std::string::npos;
    if (is_wrapper(word)) {
      is_wrapped = true;
    } else if (!is_assignment && !(is_wrapped && is_option)) {
      break;
    }
  }
  return at;
}

std::vector<std::string> interpreter_line(std::string_view bytes) {
  if (!bytes.starts_with("#!")) return {};
  std::istringstream line(std::string(bytes.substr(2, std::min<std::size_t>(bytes.find('\n'), 256) - 2)));
  // With Windows line endings it cannot run, and the kernel should be the one to say so.
  if (line.str().ends_with('\r')) return {};
  std::vector<std::string> words;
  for (std::string word; line >> word;) words.push_back(word);
  return words;
}

invocation run_as_program(const frozen_file& file, std::size_t word, const std::filesystem::path& folder) {
  invocation call{
      .word = word, .folder = folder, .file = &file, .interpreter = interpreter_line(*file.bytes)};
  const auto program = skip_wrappers(call.interpreter);
  if (program < call.interpreter.size())
    call.written_in = language_run_by(call.interpreter[program]).value_or(language::other);
  return call;
}

/// `at` is the place of the interpreter's first argument.
std::optional<invocation> find_script(std::span<const std::string> words, std::size_t at, invocation call,
                                      const file_lookup& find) {
  const bool is_python = call.written_in == language::python;
  for (; at < words.size() && words[at].starts_with('-'); ++at) {
    const auto& option = words[at];
    if (is_python && option == "-m" && at + 1 < words.size() && !words[at + 1].empty()) {
      call.word = at + 1;
      return call;
    }
    // After `--` no option could be added.
    if (option == "--") call.written_in = language::other;
    if (option.starts_with("--") || option.starts_with("-W") || option.starts_with("-X")) {
      at += option == "-W" || option == "-X" ? 1 : 0;
    } else if (call.written_in != language::other) {
      const bool has_no_script =
          option == "-" || option.find_first_of(is_python ? "cm" : "cs") != std::string::npos;
      if (has_no_script) return {};
      if (option.ends_with('o')) ++at;
    }
  }
  call.word = at;
  call.file = at < words.size() && !words[at].empty() ? find(call.folder, words[at]) : nullptr;
  return call.file != nullptr ? std::optional(call) : std::nullopt;
}

}  // namespace

std::optional<invocation> find_invocation(std::span<const std::string> words,
                                          const std::filesystem::path& folder, const file_lookup& find) {
  const auto program = skip_wrappers(words);
  if (program == words.size()) return {};
  std::optional<invocation> call;
  if (const auto interpreted = language_run_by(words[program])) {
    call = find_script(words, program + 1, {.written_in = *interpreted, .folder = folder}, find);
  } else if (words[program].find('/') != std::string::npos) {
    if (const auto* file = find(folder, words[program])) call = run_as_program(*file, program, folder);
  }
  // It passes no descriptors on, and its rules name the command as it is written.
  if (call && std::ranges::count(words.first(program), "sudo", family_of) != 0) {
    if (call->file == nullptr) return {};
    call->written_in = language::other;
  }
  return call;
}

std::vector<line_invocation> find_invocations(std::string_view line, std::filesystem::path folder,
                                              const file_lookup& find) {
  std::vector<line_invocation> found;
  for (const auto& command : split_shell_line(line)) {
    std::vector<std::string> words;
    words.reserve(command.size());
    for (const auto& word : command) words.push_back(word.value);
    const auto program = std::min(skip_wrappers(words), words.size() - 1);
    if (is_among(words[program], {"cd", "pushd", "popd"})) {
      // Only the shell knows where any other change of folder leads, or whether it lasts.
      const bool is_plain = program == 0 && words.size() == 2 && !words[1].empty() && words[1] != "-" &&
                            line.substr(0, command[0].begin).find_first_of("(`|") == std::string::npos;
      if (!is_plain) break;
      folder /= words[1];
    } else if (auto call = find_invocation(words, folder, find)) {
      const auto& word = command[call->word];
      const auto begin = call->file == nullptr ? command[call->word - 1].begin : word.begin;
      found.push_back({std::move(*call), word.value, begin, word.end});
    }
  }
  return found;
}

}  // namespace troupe::code
