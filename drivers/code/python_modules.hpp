#pragma once

#include <map>
#include <set>

#include "config/snapshot.hpp"
#include "drivers/code/python_imports.hpp"

namespace troupe::code {

/// Whether the path leads into a virtual environment, or among installed packages.
bool is_installed(const std::filesystem::path& path);

/// Freezes Python files, and all that they import from the project's own folders.
class module_collector {
 public:
  /// `root` comes first on `sys.path`. `variables` are those that the process gets, for its PYTHONPATH.
  module_collector(file_freezer& freezer, const std::filesystem::path& root,
                   std::filesystem::path working_folder, const std::map<std::string, std::string>& variables);

  void add_file(const std::filesystem::path& file);
  /// With the packages that hold it.
  void add_module(const std::string& dotted_name);

  const frozen_files& files() const { return files_; }

 private:
  struct wanted_import {
    python_import what;
    std::filesystem::path importer;
  };

  void take(const std::filesystem::path& file);
  void add_root(const std::filesystem::path& folder);
  void follow_imports();
  void follow(const python_import& what, const std::filesystem::path& start);
  void take_module(const std::filesystem::path& stem);

  file_freezer* freezer_;
  std::filesystem::path working_folder_;
  std::vector<std::filesystem::path> roots_;
  std::vector<wanted_import> imports_;
  /// How many of `imports_` have been looked for in all of `roots_`.
  std::size_t followed_ = 0;
  frozen_files files_;
};

}  // namespace troupe::code
