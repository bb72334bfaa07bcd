#pragma once

#include <sys/types.h>

#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "drivers/process/owned_fd.hpp"

/// The system calls that begin and end a child process.
namespace troupe::process {

/// Where troupe_snapshot.py finds the frozen code. A shell's redirections reach only 0 to 9.
inline constexpr int code_descriptor = 10;

struct launch_spec {
  /// The program, as `find_program` takes it, and then its arguments.
  std::vector<std::string> command;
  /// Added to the engine's own environment.
  std::map<std::string, std::string> variables;
  /// The working directory; absolute.
  std::filesystem::path folder;
  /// For a program that speaks no protocol: its input is empty, and its output joins its errors.
  bool only_prints = false;
  /// Becomes the program's descriptor 3.
  int extra_descriptor = -1;
  /// Becomes its `code_descriptor`, and must be above that.
  int code = -1;
};

/// A running program that leads a session of its own.
struct launched {
  pid_t pid = 0;
  /// The engine's ends of the three standard streams. They never block.
  owned_fd input;
  owned_fd output;
  owned_fd errors;
  /// Becomes readable when the process has exited.
  owned_fd exited;
  /// The kernel kills the process group when this pipe closes, as it does however the engine ends.
  std::array<owned_fd, 2> lifeline;
  /// It is another process's child, which collects it and writes its wait status to `exited`.
  bool is_forked = false;
};

/// The executable file of that name on the PATH that the program would have; empty if there is none.
std::filesystem::path find_on_path(const std::string& name, const launch_spec& spec);

/// The file that the command runs: a path from the folder, else a bare name on the PATH. Throws
/// std::runtime_error with the fix.
std::filesystem::path find_program(const launch_spec& spec);

/// The child has default signals and no other descriptors, and dies with the calling thread, which must have
/// all signals blocked. Throws std::runtime_error.
launched launch(const launch_spec& spec);

/// Kills all that still runs in the session of a child that has not been reaped. Returns a descriptor that
/// becomes readable when one of them has exited, or none if all have.
owned_fd kill_session(pid_t leader);

/// Collects a child that has exited, and returns its wait status.
std::optional<int> reap(const launched& child);

/// As in "exited with status 3".
std::string describe_exit(std::optional<int> status);

/// Keeps clear of the standard streams, and leaves low numbers for the libraries that use select().
owned_fd renumbered(owned_fd fd);

}  // namespace troupe::process
