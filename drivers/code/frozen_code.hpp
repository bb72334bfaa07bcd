#pragma once

#include "drivers/code/invocation.hpp"
#include "drivers/process/launch.hpp"

namespace troupe::code {

/// The project's own code that a launch would run, with the Python modules that it imports. `project` is the
/// folder of the file that gives the command.
frozen_files freeze_command(const process::launch_spec& launch, const std::filesystem::path& project,
                            file_freezer& freezer);

/// A name in the temporary folder that nobody can guess, and so nobody can have put a link in its place.
std::filesystem::path unused_temporary_path();

/// Makes launches run frozen code, whatever has become of its files. Use it on the thread of the `io_loop`.
///
/// Python and the shell are handed the text, and told the original's path. Anything else runs from its file
/// while that is unchanged, and from a copy once it is not.
class frozen_code {
 public:
  /// Copies go under `scratch`, which the caller removes.
  frozen_code(frozen_files files, std::filesystem::path scratch);

  /// For an interpreter that runs troupe_snapshot.py. Both throw std::runtime_error.
  process::launch_spec with_modules(process::launch_spec launch);
  /// For a command that `freeze_command` has seen.
  process::launch_spec with_command(process::launch_spec launch);

 private:
  std::vector<std::string> replacement(const invocation& call, const std::string& word);
  bool is_unchanged(const frozen_file& file);
  std::filesystem::path copy_of(const frozen_file& file);

  frozen_files files_;
  std::filesystem::path scratch_;
  process::owned_fd archive_;
  /// By name, how each file looked when it was last found to be unchanged.
  std::map<std::string, std::string> stamps_;
  std::map<std::string, std::filesystem::path> copies_;
};

}  // namespace troupe::code
