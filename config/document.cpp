#include "config/document.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <fstream>

#include "config/syntax/syntax.hpp"
#include "config/text.hpp"

namespace troupe {
namespace {

constexpr std::size_t largest_file = 64U << 20U;

void check_keys(const node& value, const reporter& report) {
  if (value.is_table() && value.children.size() > syntax::most_keys_in_table)
    throw syntax::error{
        value.at, fmt::format("this table has more than {} keys; split it", syntax::most_keys_in_table)};
  for (const auto& child : value.children) check_keys(child, report);
  if (!value.is_table()) return;
  if (const auto* word = value.children.size() == 1 ? value.find("$float") : nullptr;
      word != nullptr && word->scalar != "nan" && word->scalar != "inf" && word->scalar != "-inf")
    report.error(word->key_at, R"('$float' is kept for the numbers "nan", "inf" and "-inf"; rename the key)");
  std::vector<const node*> by_key;
  by_key.reserve(value.children.size());
  for (const auto& child : value.children) by_key.push_back(&child);
  std::ranges::sort(by_key,
                    [](const node* a, const node* b) { return std::tie(a->key, a) < std::tie(b->key, b); });
  const node* first = nullptr;
  for (const auto* child : by_key) {
    if (first == nullptr || first->key != child->key) {
      first = child;
      continue;
    }
    report.error(child->key_at, fmt::format("the key '{}' is repeated (first on line {}); keep one of them",
                                            child->key, first->key_at.line));
  }
}

}  // namespace

const node* node::find(std::string_view name) const {
  if (!is_table()) return nullptr;
  for (const auto& child : children) {
    if (child.key == name) return &child;
  }
  return nullptr;
}

json node::to_json() const {
  if (is_scalar()) return scalar;
  if (is_list()) {
    json::array_t items;
    items.reserve(children.size());
    for (const auto& child : children) items.push_back(child.to_json());
    return items;
  }
  json::object_t members;
  members.reserve(children.size());
  for (const auto& child : children) members.emplace_back(child.key, child.to_json());
  return members;
}

std::filesystem::path source_file::folder() const {
  return std::filesystem::absolute(path).lexically_normal().parent_path();
}

std::optional<source_file> read_source(const std::string& path, diagnostics& found) {
  const reporter report(found, path);
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    report.error({}, "this is a folder; name a file in it");
    return {};
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) {
    report.error({}, fmt::format("cannot read the file: {}; check the path", std::strerror(errno)));
    return {};
  }
  std::string bytes;
  std::string block(1U << 16U, '\0');
  while (bytes.size() <= largest_file) {
    file.read(block.data(), static_cast<std::streamsize>(block.size()));
    if (file.gcount() == 0) break;
    bytes.append(block, 0, static_cast<std::size_t>(file.gcount()));
  }
  if (bytes.size() > largest_file) {
    report.error({}, fmt::format("the file is larger than {} MB; split it", largest_file >> 20U));
    return {};
  }
  auto text = syntax::decode(std::move(bytes), report);
  if (!text) return {};
  return source_file{path, std::move(*text)};
}

std::optional<node> parse_document(const source_file& source, diagnostics& found) {
  const reporter report(found, source.path);
  const auto extension = lower_case(std::filesystem::path(source.path).extension().string());
  try {
    node root;
    if (extension == ".json" || extension == ".jsonc") {
      root = syntax::parse_json(source.text);
    } else if (extension == ".yaml" || extension == ".yml") {
      root = syntax::parse_yaml_with_tabs(source.text, report);
      syntax::warn_of_swallowed_keys(source.text, root, report);
    } else if (extension == ".toml") {
      root = syntax::parse_toml(source.text);
      syntax::warn_of_swallowed_keys(source.text, root, report);
    } else {
      throw syntax::error{{}, "cannot tell the syntax; end the file's name in .json, .yaml or .toml"};
    }
    syntax::warn_of_false_line_ends(source.text, report);
    check_keys(root, report);
    return root;
  } catch (const syntax::error& failure) {
    report.error(
        failure.at,
        failure.message + (failure.wants_hint ? syntax::hint_for_line(source.text, failure.at.line) : ""));
    return {};
  }
}

}  // namespace troupe
