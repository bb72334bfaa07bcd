#include "drivers/process/launch.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <charconv>
#include <csignal>
#include <cstring>
#include <memory>
#include <system_error>

namespace troupe::process {
namespace {

namespace fs = std::filesystem;

bool is_executable(const fs::path& file) {
  std::error_code ignored;
  return fs::is_regular_file(file, ignored) && ::access(file.c_str(), X_OK) == 0;
}

/// Each child costs the engine six descriptors, and the usual soft limit is 1024. Returns the old limit.
rlimit raise_descriptor_limit() {
  rlimit before{};
  ::getrlimit(RLIMIT_NOFILE, &before);
  const rlimit raised{before.rlim_max, before.rlim_max};
  ::setrlimit(RLIMIT_NOFILE, &raised);
  return before;
}

/// The reading end, then the writing end.
std::array<owned_fd, 2> open_pipe() {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot open a pipe");
  }
  return {renumbered(owned_fd(ends[0])), renumbered(owned_fd(ends[1]))};
}

owned_fd without_blocking(owned_fd fd) {
  ::fcntl(fd.get(), F_SETFL, O_NONBLOCK);
  return fd;
}

std::vector<std::string> environment_with(const std::map<std::string, std::string>& variables) {
  std::vector<std::string> entries;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!variables.contains(std::string(*entry, std::strcspn(*entry, "=")))) entries.emplace_back(*entry);
  }
  for (const auto& [name, value] : variables) entries.push_back(name + '=' + value);
  return entries;
}

std::vector<char*> null_terminated(std::vector<std::string>& texts) {
  std::vector<char*> pointers(texts.size() + 1);
  for (std::size_t i = 0; i < texts.size(); ++i) pointers[i] = texts[i].data();
  return pointers;
}

struct child_setup {
  char* const* arguments;
  char* const* environment;
  const char* folder;
  /// The standard three, and the extra one or -1.
  int streams[4];
  int code;
  int lifeline[2];
  rlimit descriptor_limit;
  pid_t engine;
  /// Where the child leaves errno if it fails.
  int error;
};

/// Runs in the engine's memory until the exec, so it makes system calls and nothing else.
[[gnu::no_sanitize_address]] int become_program(void* argument) {
  auto& setup = *static_cast<child_setup*>(argument);
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (::getppid() != setup.engine) return 1;
  const pid_t group = ::setsid();
  // Closing one end of a pipe signals the owner of the other. Both are armed, as either may close first.
  for (const int end : setup.lifeline) {
    ::fcntl(end, F_SETOWN, -group);
    ::fcntl(end, F_SETSIG, SIGKILL);
    ::fcntl(end, F_SETFL, O_ASYNC);
  }
  for (int stream = 0; stream < 3; ++stream) ::dup2(setup.streams[stream], stream);
  const bool has_extra = setup.streams[3] >= 0;
  if (has_extra) ::dup2(setup.streams[3], 3);
  if (has_extra) ::fcntl(3, F_SETFD, 0);
  int unwanted = has_extra ? 4 : 3;
  if (setup.code >= 0) {
    ::dup2(setup.code, code_descriptor);
    for (; unwanted < code_descriptor; ++unwanted) ::syscall(SYS_close, unwanted);
    ++unwanted;
  }
  ::closefrom(unwanted);
  ::setrlimit(RLIMIT_NOFILE, &setup.descriptor_limit);
  // Directly, because a sanitizer's wrapper would note the change in the engine's memory.
  const unsigned long zeros[8] = {};
  for (int number = 1; number < NSIG; ++number) ::syscall(SYS_rt_sigaction, number, zeros, nullptr, NSIG / 8);
  ::syscall(SYS_rt_sigprocmask, SIG_SETMASK, zeros, nullptr, NSIG / 8);
  if (::chdir(setup.folder) == 0) ::execve(setup.arguments[0], setup.arguments, setup.environment);
  setup.error = errno;
  return 1;
}

std::string explain_launch_error(int error) {
  auto text = std::generic_category().message(error);
  if (error == ENOEXEC) text += "; a script needs a first line such as #!/bin/sh";
  if (error == ENOENT) text += "; check the interpreter that its #! line names, and its line endings";
  return text;
}

}  // namespace

owned_fd renumbered(owned_fd fd) {
  if (fd.get() > STDERR_FILENO && fd.get() < FD_SETSIZE / 2) return fd;
  owned_fd moved(
      ::fcntl(fd.get(), F_DUPFD_CLOEXEC, fd.get() > STDERR_FILENO ? FD_SETSIZE : STDERR_FILENO + 1));
  return moved ? std::move(moved) : std::move(fd);
}

fs::path find_on_path(const std::string& name, const launch_spec& spec) {
  const char* inherited = std::getenv("PATH");
  std::string_view folders = inherited != nullptr ? inherited : "/usr/local/bin:/usr/bin:/bin";
  if (const auto own = spec.variables.find("PATH"); own != spec.variables.end()) folders = own->second;
  while (!folders.empty()) {
    const auto folder = folders.substr(0, folders.find(':'));
    folders.remove_prefix(std::min(folder.size() + 1, folders.size()));
    if (auto file = spec.folder / folder / name; is_executable(file)) return file;
  }
  return {};
}

fs::path find_program(const launch_spec& spec) {
  const auto& name = spec.command.at(0);
  auto file = spec.folder / name;
  if (is_executable(file)) return file;
  const bool is_bare = name.find('/') == std::string::npos;
  if (auto found = is_bare ? find_on_path(name, spec) : fs::path(); !found.empty()) return found;
  if (std::error_code ignored; fs::is_regular_file(file, ignored)) {
    throw std::runtime_error(fmt::format("'{}' is not executable; run chmod +x on it", file.string()));
  }
  const bool has_arguments = name.find(' ') != std::string::npos;
  throw std::runtime_error(
      fmt::format("there is no program '{}'{}; {}", file.string(), is_bare ? " nor one on the PATH" : "",
                  has_arguments ? R"(no shell is used, so give arguments as a list: ["program", "argument"])"
                                : "build or install it, or correct the path"));
}

launched launch(const launch_spec& spec) {
  static const rlimit usual_limit = raise_descriptor_limit();
  auto command = spec.command;
  command[0] = find_program(spec).string();
  auto environment = environment_with(spec.variables);
  const auto arguments = null_terminated(command);
  const auto entries = null_terminated(environment);
  auto input = open_pipe();
  auto output = open_pipe();
  auto errors = open_pipe();
  auto lifeline = open_pipe();
  child_setup setup{.arguments = arguments.data(),
                    .environment = entries.data(),
                    .folder = spec.folder.c_str(),
                    .streams = {input[0].get(), (spec.only_prints ? errors : output)[1].get(),
                                errors[1].get(), spec.extra_descriptor},
                    .code = spec.code,
                    .lifeline = {lifeline[0].get(), lifeline[1].get()},
                    .descriptor_limit = usual_limit,
                    .engine = ::getpid(),
                    .error = 0};

  // posix_spawn cannot set the parent-death signal, and fork would copy the engine's page tables.
  alignas(16) std::array<char, 64 * 1024> stack;
  int exit_fd = -1;
  const pid_t pid = ::clone(become_program, stack.data() + stack.size(),
                            CLONE_VM | CLONE_VFORK | CLONE_PIDFD | SIGCHLD, &setup, &exit_fd);
  const int error = pid < 0 ? errno : setup.error;
  owned_fd exited(exit_fd);
  if (error != 0) {
    if (pid > 0) reap({pid});
    throw std::runtime_error(fmt::format("cannot run '{}': {}", command[0], explain_launch_error(error)));
  }
  return {pid,
          spec.only_prints ? owned_fd() : without_blocking(std::move(input[1])),
          spec.only_prints ? owned_fd() : without_blocking(std::move(output[0])),
          without_blocking(std::move(errors[0])),
          renumbered(std::move(exited)),
          std::move(lifeline)};
}

owned_fd kill_session(pid_t leader) {
  ::kill(-leader, SIGKILL);
  // Tools such as `timeout` start a process group of their own, and only /proc lists a session's members.
  owned_fd survivor;
  const std::unique_ptr<DIR, int (*)(DIR*)> processes(::opendir("/proc"), ::closedir);
  while (const dirent* entry = processes ? ::readdir(processes.get()) : nullptr) {
    pid_t pid = 0;
    std::from_chars(entry->d_name, entry->d_name + std::strlen(entry->d_name), pid);
    if (pid == 0 || pid == leader || ::getsid(pid) != leader) continue;
    owned_fd member(static_cast<int>(::syscall(SYS_pidfd_open, pid, 0)));
    pollfd has_exited{.fd = member.get(), .events = POLLIN};
    // The number may have passed to another process before the descriptor pinned it.
    if (!member || ::getsid(pid) != leader || ::poll(&has_exited, 1, 0) != 0) continue;
    if (::syscall(SYS_pidfd_send_signal, member.get(), SIGKILL, nullptr, 0) == 0)
      survivor = std::move(member);
  }
  return survivor;
}

std::optional<int> reap(const launched& child) {
  int status = 0;
  const bool is_known = child.is_forked ? ::read(child.exited.get(), &status, sizeof status) == sizeof status
                                        : ::waitpid(child.pid, &status, 0) == child.pid;
  return is_known ? std::optional(status) : std::nullopt;
}

std::string describe_exit(std::optional<int> status) {
  if (!status) return "was lost with its parent";
  if (WIFEXITED(*status)) return fmt::format("exited with status {}", WEXITSTATUS(*status));
  const int number = WTERMSIG(*status);
  const char* name = ::sigabbrev_np(number);
  if (name == nullptr) return fmt::format("was ended by signal {}", number);
  return fmt::format("was ended by signal SIG{} ({})", name, ::sigdescr_np(number));
}

}  // namespace troupe::process
