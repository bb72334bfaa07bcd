#pragma once

#include <mutex>

#include "config/document.hpp"

namespace troupe::editor {

/// A plan as it is on disk.
struct stored_plan {
  source_file source;
  /// A hash of the file's bytes.
  std::string revision;
  /// Empty if the text does not parse, or repeats a key.
  std::optional<node> root;
};

/// Whether the editor can write this document back: a sequence in JSON.
bool is_editable(const std::string& name, const node& root);

/// The plans under one folder, by their paths within it. What is refused throws `http::rejection`.
class project_folder {
 public:
  /// `station` is the path of a station file that need not be called station.*, or empty.
  project_folder(const std::filesystem::path& root, const std::string& station);

  const std::filesystem::path& root() const { return root_; }

  /// Refuses a name that leads out of the folder, or to a station file, a hidden file or a data folder.
  std::filesystem::path locate(const std::string& name) const;

  /// Sorted.
  std::vector<std::string> list() const;
  stored_plan open(const std::string& name) const;
  /// Only the text and the revision, whatever the file holds.
  stored_plan read(const std::string& name) const;

  /// Replaces the file in one step if it is still at `revision`, or creates it if `revision` is empty.
  /// Returns the new revision.
  std::string save(const std::string& name, std::string text, const std::string& revision);

 private:
  std::filesystem::path root_;
  std::filesystem::path station_;
  std::mutex saving_;
};

}  // namespace troupe::editor
