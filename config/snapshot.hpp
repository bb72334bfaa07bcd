#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace troupe {

/// A file as it was when a plan was loaded.
struct frozen_file {
  /// Relative to the plan's folder.
  std::string name;
  /// Absolute.
  std::filesystem::path origin;
  std::shared_ptr<const std::string> bytes;
};

/// Sorted by name, with no duplicates.
using frozen_files = std::vector<frozen_file>;

/// Adds the file unless one of its name is there already, and says whether it did.
bool add_file(frozen_files& files, const frozen_file& file);
void add_files(frozen_files& files, const frozen_files& more);

/// Null unless it is a regular file that can be read, and small enough to hold in memory.
std::shared_ptr<const std::string> read_bytes(const std::filesystem::path& file);

/// Reads each file once, so that all who name it in one load get the same bytes.
class file_freezer {
 public:
  /// Names start at `folder`, which is absolute.
  explicit file_freezer(std::filesystem::path folder) : folder_(std::move(folder)) {}

  /// Null where `read_bytes` is. The result lives as long as the freezer.
  const frozen_file* freeze(const std::filesystem::path& file);

  /// For a file that has been read already.
  frozen_file adopt(const std::filesystem::path& file, std::string bytes) const;

 private:
  frozen_file named(const std::filesystem::path& file, std::shared_ptr<const std::string> bytes) const;

  std::filesystem::path folder_;
  std::map<std::filesystem::path, frozen_file> seen_;
};

}  // namespace troupe
