#include "service/editor/problems.hpp"

#include <map>

namespace troupe::editor {
namespace {

/// Finds the values that stand at some positions.
class path_finder {
 public:
  void want(position at) { paths_.emplace(at, json::array()); }
  const json& path_to(position at) const { return paths_.at(at); }

  /// In YAML and TOML several values can start at one place. The innermost wins, and any value wins over a
  /// key.
  void search(const node& value) {
    note(value.at);
    for (std::size_t index = 0; index < value.children.size(); ++index) {
      const auto& child = value.children[index];
      here_.push_back(value.is_table() ? json(child.key) : json(index));
      if (value.is_table() && child.key_at != value.at) note(child.key_at);
      search(child);
      here_.erase(here_.size() - 1);
    }
  }

  void search_plan(const node& root) {
    if (root.is_list()) here_.push_back("steps");
    search(root);
  }

 private:
  void note(position at) {
    if (const auto wanted = paths_.find(at); wanted != paths_.end()) wanted->second = here_;
  }

  std::map<position, json> paths_;
  json here_ = json::array();
};

/// A fault in one of a step's own keys has no topic, since it is found while the step is read.
std::string_view topic_of(const diagnostic& found, const json& path) {
  if (!found.topic.empty() || path.size() < 3) return found.topic;
  const auto& key = path[2];
  if (key == "locks" || key == "lock_mode" || key == "lock_timeout_ms") return "lock";
  return key == "pool_group" ? "pool" : "";
}

}  // namespace

json problems_as_json(const diagnostics& found, const source_file& plan) {
  const auto all = found.sorted();
  path_finder finder;
  for (const auto& one : all) finder.want(one.at);
  diagnostics reported_already;
  if (const auto root = all.empty() ? std::nullopt : parse_document(plan, reported_already))
    finder.search_plan(*root);

  json list = json::array();
  for (const auto& one : all) {
    const auto path = one.file == plan.path ? finder.path_to(one.at) : json();
    list.push_back({{"severity", one.is_error ? "error" : "warning"},
                    {"topic", topic_of(one, path)},
                    {"message", one.message},
                    {"file", std::filesystem::path(one.file).filename().string()},
                    {"line", one.at.line},
                    {"column", one.at.column},
                    {"path", path}});
  }
  return list;
}

}  // namespace troupe::editor
