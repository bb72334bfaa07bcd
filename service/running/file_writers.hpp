#pragma once

#include <filesystem>
#include <map>
#include <set>
#include <vector>

namespace troupe::service {

/// Tells whether some process has a file open for writing. Half of a plan may be a valid plan without its
/// limits.
///
/// The kernel says so exactly, by refusing a lease. A lease is only for the file's owner and for local disks,
/// so for other files it goes by inotify: one that was changed and has not been closed since is being
/// written.
class file_writers {
 public:
  file_writers();
  file_writers(const file_writers&) = delete;
  file_writers& operator=(const file_writers&) = delete;
  ~file_writers();

  /// The first of the files that is being written, or an empty path. It watches them all from now on.
  std::filesystem::path first_open(const std::vector<std::filesystem::path>& files);

 private:
  void read_changes();

  int changes_;
  /// By their watch.
  std::map<int, std::filesystem::path> folders_;
  std::set<std::filesystem::path> unclosed_;
};

}  // namespace troupe::service
