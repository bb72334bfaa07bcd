#include "drivers/python/module_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <future>
#include <sstream>

#include "drivers/code/python_imports.hpp"
#include "drivers/process/child_process.hpp"
#include "drivers/python/interpreter.hpp"

namespace troupe::python {
namespace {

/// Only a short cut: a module that is not listed costs one question to Python.
bool is_common_module(std::string_view name) {
  static const std::set<std::string_view> names{
      "__future__",  "abc",        "asyncio",   "collections", "contextlib", "csv",
      "dataclasses", "datetime",   "decimal",   "enum",        "functools",  "hashlib",
      "importlib",   "io",         "itertools", "json",        "logging",    "math",
      "os",          "pathlib",    "random",    "re",          "socket",     "statistics",
      "struct",      "subprocess", "sys",       "threading",   "time",       "typing"};
  return names.contains(name);
}

class import_walk {
 public:
  import_walk(const frozen_files& files, const std::filesystem::path& root)
      : files_(&files), root_(root.lexically_normal()) {}

  std::vector<outside_module> outside;

  /// False if it is none of the project's files.
  bool enter(const std::filesystem::path& path) {
    const auto file = std::ranges::find(*files_, path.lexically_normal(), &frozen_file::origin);
    if (file == files_->end()) return false;
    if (!entered_.insert(file->name).second) return true;
    const auto needs = code::scan_python(*file->bytes);
    has_changed_path_ = has_changed_path_ || !needs.additions.empty();
    for (const auto& what : needs.imports) {
      if (what.is_certain && !has_changed_path_) follow(what, *file);
    }
    return true;
  }

 private:
  void follow(const code::python_import& what, const frozen_file& importer) {
    auto stem = what.level == 0 ? root_ : importer.origin;
    for (int level = 0; level < what.level; ++level) stem = stem.parent_path();
    std::istringstream parts(what.module);
    for (std::string part; std::getline(parts, part, '.');) {
      stem /= part;
      if (enter(stem / "__init__.py")) continue;
      if (enter(stem.string() + ".py")) return;
      if (std::error_code ignored; std::filesystem::is_directory(stem, ignored)) continue;
      auto name = stem.lexically_relative(root_).string();
      std::ranges::replace(name, '/', '.');
      if (!name.starts_with('.') && !is_common_module(name))
        outside.push_back({name, fmt::format("{}:{}", importer.name, what.line)});
      return;
    }
    for (const auto& member : what.members) enter(stem / (member + ".py"));
  }

  const frozen_files* files_;
  std::filesystem::path root_;
  std::set<std::string> entered_;
  bool has_changed_path_ = false;
};

/// Each line of troupe_finding.py is a module that is missing.
class missing_listener : public process::child_listener {
 public:
  std::promise<std::set<std::string>> answer;
  process::io_loop::timer deadline;

  void on_message(std::string_view line) override { names_.emplace(line); }
  void on_printed(std::string_view /*line*/) override {}
  void on_ended(const std::string& /*cause*/) override {
    process::io_loop::shared().cancel(deadline);
    answer.set_value(std::move(names_));
  }

 private:
  std::set<std::string> names_;
};

}  // namespace

std::vector<outside_module> outside_modules(const frozen_files& files, const std::filesystem::path& entry,
                                            const std::filesystem::path& root) {
  import_walk walk(files, root);
  walk.enter(entry);
  return std::move(walk.outside);
}

std::set<std::string> find_missing(const std::vector<outside_module>& modules,
                                   const std::filesystem::path& root, process::launch_spec launch,
                                   const driver_environment& environment) {
  if (modules.empty()) return {};
  launch.variables.erase("TROUPE_SCRIPT");
  run_script(launch, {"troupe_finding"}, environment);
  launch.command.push_back(root.string());
  for (const auto& module : modules) launch.command.push_back(module.name);
  const auto listener = std::make_shared<missing_listener>();
  auto answer = listener->answer.get_future();
  process::io_loop::shared().post([launch, listener] {
    try {
      const auto child = process::child_process::start(launch, listener);
      listener->deadline = process::io_loop::shared().after(std::chrono::seconds(10),
                                                            [child] { child->kill("took too long"); });
    } catch (const std::runtime_error&) {
      // An interpreter that cannot start has an error of its own.
      listener->answer.set_value({});
    }
  });
  return answer.get();
}

std::string describe_missing(const outside_module& module) {
  return fmt::format(
      "Python finds no module '{}'{}; correct the name, install it, or choose another --python", module.name,
      module.wanted_by.empty() ? "" : ", which " + module.wanted_by + " imports");
}

}  // namespace troupe::python
