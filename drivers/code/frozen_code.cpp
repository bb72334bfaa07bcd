#include "drivers/code/frozen_code.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <algorithm>
#include <fstream>
#include <random>
#include <system_error>

#include "drivers/code/python_modules.hpp"
#include "drivers/code/shell_line.hpp"
#include "embedded/python_file.hpp"

namespace troupe::code {

namespace fs = std::filesystem;

namespace {

/// The line of `sh -c LINE`, or null.
std::string* shell_line_of(std::vector<std::string>& command) {
  if (command.size() < 3 || command[1] != "-c") return nullptr;
  const auto shell = fs::path(command[0]).filename();
  return shell == "sh" || shell == "dash" || shell == "bash" || shell == "zsh" ? &command[2] : nullptr;
}

/// Unlike a shell, a launch looks for a bare name in its folder too.
std::optional<invocation> find_launched(std::vector<std::string> command, const fs::path& folder,
                                        const file_lookup& find) {
  if (command.empty()) return {};
  if (auto call = find_invocation(command, folder, find)) return call;
  if (command[0].find('/') != std::string::npos) return {};
  command[0].insert(0, "./");
  return find_invocation(command, folder, find);
}

/// Whether `sh -c` runs the text as `sh FILE` would. An argument holds 128 kB, and quoting adds to it.
bool fits_command_line(std::string_view script) {
  return script.size() < 24'000 && script.find('\0') == std::string::npos && !script.starts_with('-') &&
         !script.starts_with('+') && script.find("BASH_SOURCE") == std::string::npos;
}

/// As troupe_snapshot.py reads it: each path, its size and its bytes. No process can change it.
process::owned_fd pack_archive(const frozen_files& files) {
  std::string packed;
  for (const auto& file : files) {
    if (file.bytes->starts_with("\177ELF")) continue;
    packed += file.origin.string() + '\0' + std::to_string(file.bytes->size()) + '\0' + *file.bytes;
  }
  const process::owned_fd memory(::memfd_create("troupe-code", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  const bool is_written =
      memory && ::write(memory.get(), packed.data(), packed.size()) == static_cast<ssize_t>(packed.size()) &&
      ::fcntl(memory.get(), F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_SHRINK | F_SEAL_GROW) == 0;
  process::owned_fd archive(is_written ? ::fcntl(memory.get(), F_DUPFD_CLOEXEC, process::code_descriptor + 1)
                                       : -1);
  if (!archive) throw std::system_error(errno, std::generic_category(), "cannot hand over the code");
  return archive;
}

/// Fills `copy` with links to all that is beside `original`.
void link_neighbours(const fs::path& original, const fs::path& copy) {
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(original.parent_path(), ignored)) {
    if (entry.path() != original) fs::create_symlink(entry.path(), copy / entry.path().filename(), ignored);
  }
}

}  // namespace

frozen_files freeze_command(const process::launch_spec& launch, const fs::path& project,
                            file_freezer& freezer) {
  const file_lookup find = [&](const fs::path& folder, const std::string& word) -> const frozen_file* {
    const auto file = folder / word;
    const auto& base = fs::path(word).is_absolute() ? file : folder;
    const bool is_own = base.string().starts_with((project / "").string()) || base == project;
    return is_own && !is_installed(file) ? freezer.freeze(file) : nullptr;
  };
  frozen_files files;
  const auto take = [&](const invocation& call, const std::string& word) {
    if (call.written_in != language::python) return void(add_file(files, *call.file));
    std::error_code ignored;
    const bool is_link = call.file != nullptr && fs::is_symlink(call.file->origin, ignored);
    const auto root = call.file == nullptr ? call.folder
                      : is_link            ? fs::weakly_canonical(call.file->origin, ignored).parent_path()
                                           : call.file->origin.parent_path();
    module_collector modules(freezer, root, call.folder, launch.variables);
    if (call.file != nullptr) {
      modules.add_file(call.file->origin);
    } else {
      modules.add_module(word + ".__main__");
    }
    add_files(files, modules.files());
  };
  auto command = launch.command;
  if (const auto* line = shell_line_of(command)) {
    for (const auto& found : find_invocations(*line, launch.folder, find)) take(found.call, found.word);
  } else if (const auto call = find_launched(command, launch.folder, find)) {
    take(*call, command[call->word]);
  }
  return files;
}

fs::path unused_temporary_path() {
  std::random_device entropy;
  std::error_code failure;
  const auto temporary = fs::temp_directory_path(failure);
  return fs::absolute(failure ? "/tmp" : temporary) /
         fmt::format("troupe-{:08x}{:08x}{:08x}", entropy(), entropy(), entropy());
}

frozen_code::frozen_code(frozen_files files, fs::path scratch)
    : files_(std::move(files)), scratch_(std::move(scratch)) {}

process::launch_spec frozen_code::with_modules(process::launch_spec launch) {
  if (!archive_) archive_ = pack_archive(files_);
  launch.code = archive_.get();
  return launch;
}

process::launch_spec frozen_code::with_command(process::launch_spec launch) {
  if (files_.empty()) return launch;
  const file_lookup find = [&](const fs::path& folder, const std::string& word) -> const frozen_file* {
    const auto found = std::ranges::find(files_, (folder / word).lexically_normal(), &frozen_file::origin);
    return found == files_.end() ? nullptr : &*found;
  };
  bool runs_python = false;
  auto& command = launch.command;
  if (auto* line = shell_line_of(command)) {
    auto calls = find_invocations(*line, launch.folder, find);
    std::ranges::reverse(calls);
    for (const auto& [call, word, begin, end] : calls) {
      line->replace(begin, end - begin, quote_for_shell(replacement(call, word)));
      runs_python = runs_python || call.written_in == language::python;
    }
  } else if (const auto call = find_launched(command, launch.folder, find)) {
    const bool is_program = call->word == 0;
    const auto words =
        replacement(*call, is_program ? (launch.folder / command[0]).string() : command[call->word]);
    const auto word = command.begin() + static_cast<std::ptrdiff_t>(call->word);
    const auto place = command.erase(call->file == nullptr ? word - 1 : word, word + 1);
    command.insert(place, words.begin(), words.end());
    runs_python = call->written_in == language::python;
  }
  return runs_python ? with_modules(std::move(launch)) : launch;
}

std::vector<std::string> frozen_code::replacement(const invocation& call, const std::string& word) {
  auto words = call.interpreter;
  if (call.written_in == language::python) {
    const auto starter = fmt::format(
        "import sys;s=sys.modules['troupe_snapshot']=type(sys)('troupe_snapshot');"
        "exec(compile(sys.argv.pop(1),'<troupe>','exec'),vars(s));s.run_{}()",
        call.file == nullptr ? "module" : "script");
    words.insert(words.end(),
                 {"-c", starter, std::string(embedded::python_file("troupe_snapshot.py").value()), word});
    return words;
  }
  if (call.written_in == language::shell && fits_command_line(*call.file->bytes)) {
    words.insert(words.end(), {"-c", *call.file->bytes, word});
    return words;
  }
  return {is_unchanged(*call.file) ? word : copy_of(*call.file).string()};
}

bool frozen_code::is_unchanged(const frozen_file& file) {
  struct stat status {};
  if (::stat(file.origin.c_str(), &status) != 0) return false;
  const auto stamp = fmt::format("{} {} {}.{}", status.st_ino, status.st_size, status.st_ctim.tv_sec,
                                 status.st_ctim.tv_nsec);
  if (stamps_[file.name] == stamp) return true;
  const auto bytes = read_bytes(file.origin);
  if (!bytes || *bytes != *file.bytes) return false;
  // A file's clock is coarse, so a fresh file could change again and keep its stamp.
  if (status.st_ctim.tv_sec + 2 < std::time(nullptr)) stamps_[file.name] = stamp;
  return true;
}

/// Links lead from the copy's folder, and from the one above, to the data that the program keeps there.
fs::path frozen_code::copy_of(const frozen_file& file) {
  if (const auto made = copies_.find(file.name); made != copies_.end()) return made->second;
  const auto outer = scratch_ / fmt::format("code-{}", copies_.size());
  const auto folder = outer / file.origin.parent_path().filename();
  fs::create_directories(folder);
  fs::permissions(scratch_, fs::perms::owner_all);
  link_neighbours(file.origin.parent_path(), outer);
  link_neighbours(file.origin, folder);
  const auto copy = folder / file.origin.filename();
  std::ofstream stream(copy, std::ios::binary);
  stream << *file.bytes;
  stream.close();
  if (!stream) throw std::runtime_error(fmt::format("cannot write '{}'; make room there", copy.string()));
  fs::permissions(copy, fs::perms::owner_all);
  return copies_[file.name] = copy;
}

}  // namespace troupe::code
