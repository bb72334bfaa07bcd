#include "drivers/code/python_modules.hpp"

#include <algorithm>
#include <sstream>

namespace troupe::code {

namespace fs = std::filesystem;

bool is_installed(const fs::path& path) {
  fs::path above;
  bool is_environment = false;
  for (const auto& part : path.lexically_normal()) {
    if (part == "site-packages" || part == "dist-packages") return true;
    // A project may be an environment itself, as after `python3 -m venv .`.
    if (is_environment && (part == "bin" || part == "lib")) return true;
    above /= part;
    std::error_code ignored;
    is_environment = fs::exists(above / "pyvenv.cfg", ignored);
  }
  return false;
}

module_collector::module_collector(file_freezer& freezer, const fs::path& root, fs::path working_folder,
                                   const std::map<std::string, std::string>& variables)
    : freezer_(&freezer), working_folder_(std::move(working_folder)), roots_{root.lexically_normal() / ""} {
  const auto own = variables.find("PYTHONPATH");
  std::istringstream folders(own == variables.end() ? "" : own->second);
  for (std::string folder; std::getline(folders, folder, ':');) add_root(working_folder_ / folder);
}

void module_collector::add_file(const fs::path& file) {
  take(file);
  follow_imports();
}

void module_collector::add_module(const std::string& dotted_name) {
  imports_.push_back({{.module = dotted_name}, {}});
  follow_imports();
}

void module_collector::take(const fs::path& file) {
  const auto* frozen = freezer_->freeze(file);
  if (frozen == nullptr || !troupe::add_file(files_, *frozen)) return;
  auto needs = scan_python(*frozen->bytes);
  for (auto& what : needs.imports) imports_.push_back({std::move(what), frozen->origin});
  for (const auto& addition : needs.additions) {
    add_root(working_folder_ / addition.folder);
    auto base = frozen->origin;
    for (int climbed = 0; climbed < std::max(addition.climbs, 1); ++climbed) {
      base = base.parent_path();
      add_root(base / fs::path(addition.folder).relative_path());
    }
  }
}

void module_collector::add_root(const fs::path& folder) {
  const auto root = folder.lexically_normal() / "";
  std::error_code ignored;
  if (std::ranges::count(roots_, root) != 0 || !fs::is_directory(root, ignored) || is_installed(root)) return;
  roots_.push_back(root);
  followed_ = 0;
}

/// Following one import may add others, and roots, so both are copied.
void module_collector::follow_imports() {
  while (followed_ < imports_.size()) {
    const auto next = imports_[followed_++];
    auto package = next.importer;
    for (int level = 0; level < next.what.level; ++level) package = package.parent_path();
    if (next.what.level > 0 && next.what.module.empty()) take(package / "__init__.py");
    for (const auto& start : next.what.level > 0 ? std::vector{package} : roots_) follow(next.what, start);
  }
}

void module_collector::follow(const python_import& what, const fs::path& start) {
  auto stem = start;
  std::error_code ignored;
  std::istringstream parts(what.module);
  for (std::string part; std::getline(parts, part, '.');) {
    take_module(stem /= part);
    if (!fs::is_directory(stem, ignored)) return;
  }
  for (const auto& member : what.members) take_module(stem / member);
  if (!what.is_open) return;
  for (const auto& entry : fs::directory_iterator(stem, ignored)) {
    const bool is_hidden = entry.path().filename().string().starts_with('.');
    if (!is_hidden) take_module(fs::path(entry.path()).replace_extension());
  }
}

void module_collector::take_module(const fs::path& stem) {
  const auto package = stem / "__init__.py";
  take(freezer_->freeze(package) != nullptr ? package : fs::path(stem.string() + ".py"));
}

}  // namespace troupe::code
