#include "service/editor/project_folder.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "config/syntax/syntax.hpp"
#include "config/text.hpp"
#include "records/store/digest.hpp"
#include "records/store/files.hpp"
#include "service/server/route.hpp"

namespace troupe::editor {
namespace {

namespace fs = std::filesystem;

constexpr std::uintmax_t largest_plan_bytes = 4U << 20U;
constexpr int deepest_listing = 4;
constexpr int most_entries_visited = 10'000;

bool has_extension(const fs::path& file, std::initializer_list<std::string_view> extensions) {
  return std::ranges::count(extensions, lower_case(file.extension().string())) != 0;
}

bool is_off_limits(const fs::path& place) {
  const auto name = place.filename().string();
  std::error_code ignored;
  // The plans in a data folder's bundles are sealed records, also where the project's folder is the data
  // folder.
  const auto data_folder = name == "bundles" ? place.parent_path() : place;
  return name.starts_with('.') || name == "node_modules" || fs::exists(data_folder / "results.db", ignored);
}

bool is_sequence(const node& root) {
  if (!root.is_list()) return root.find("steps") != nullptr;
  return std::ranges::all_of(root.children, &node::is_table);
}

/// A file with a syntax error may well be a plan, and its author will want to see the error.
bool looks_like_plan(const stored_plan& file) {
  if (file.root) return is_sequence(*file.root) || file.root->find("main") != nullptr;
  const auto& text = file.source.text;
  return text.find("steps") != std::string::npos || text.find("main:") != std::string::npos;
}

std::optional<node> parse_cleanly(const source_file& source) {
  diagnostics found;
  auto root = parse_document(source, found);
  if (found.has_errors()) root.reset();
  return root;
}

std::string with_windows_line_ends(std::string_view text) {
  std::string converted;
  for (const char letter : text) {
    if (letter == '\n' && !converted.ends_with('\r')) converted += '\r';
    converted += letter;
  }
  return converted;
}

/// A hidden file beside its target, which is removed unless it takes the target's place.
class staged_file {
 public:
  explicit staged_file(const fs::path& target)
      : path_(target.parent_path() / fmt::format(".troupe-saving-{}", ::getpid())) {
    fs::remove(path_);
  }
  staged_file(const staged_file&) = delete;
  staged_file& operator=(const staged_file&) = delete;
  ~staged_file() { ::unlink(path_.c_str()); }

  const fs::path& path() const { return path_; }

 private:
  fs::path path_;
};

void refuse_if_changed(const fs::path& file, const std::string& name, const std::string& revision) {
  const auto current = fs::exists(file) ? store::sha256_of_file(file) : "";
  if (current == revision) return;
  if (revision.empty())
    throw http::rejection{409, fmt::format("{} exists already; choose another name", name)};
  throw http::rejection{409, fmt::format("{} {} on disk since you opened it, so nothing was saved", name,
                                         current.empty() ? "was removed" : "has changed")};
}

}  // namespace

bool is_editable(const std::string& name, const node& root) {
  return has_extension(name, {".json", ".jsonc"}) && is_sequence(root);
}

project_folder::project_folder(const fs::path& root, const std::string& station)
    : root_(fs::canonical(root)), station_(station.empty() ? fs::path() : fs::weakly_canonical(station)) {}

fs::path project_folder::locate(const std::string& name) const {
  const auto refuse = [&](std::string_view why) {
    return http::rejection{400, fmt::format("cannot use '{}': {}", printable(name), why)};
  };
  if (std::ranges::any_of(name, [](unsigned char letter) { return letter < ' ' || letter == '\\'; }))
    throw refuse("a name holds no control characters, and '/' separates folders");
  std::error_code failure;
  auto file = fs::weakly_canonical(root_ / name, failure);
  if (failure) throw refuse(failure.message());
  const auto within = file.lexically_relative(root_);
  if (fs::path(name).is_absolute() || within.empty() || *within.begin() == "..")
    throw refuse("it is outside the project's folder");
  if (!has_extension(file, {".json", ".jsonc", ".yaml", ".yml", ".toml"}))
    throw refuse("end the name in .json");
  if (equal_ignoring_case(file.stem().native(), "station") || file == station_)
    throw refuse("that is the name of a station file");
  for (auto place = file; place != root_; place = place.parent_path()) {
    if (is_off_limits(place)) throw refuse("it is hidden, or in a folder of results or packages");
  }
  return file;
}

std::vector<std::string> project_folder::list() const {
  std::vector<std::string> names;
  std::error_code failure;
  fs::recursive_directory_iterator entry(root_, fs::directory_options::skip_permission_denied, failure);
  for (int visited = 0; !failure && entry != fs::end(entry) && visited < most_entries_visited;
       entry.increment(failure), ++visited) {
    if (entry.depth() >= deepest_listing || is_off_limits(entry->path())) entry.disable_recursion_pending();
    auto name = entry->path().lexically_relative(root_).string();
    try {
      open(name);
    } catch (const http::rejection&) {
      continue;
    }
    names.push_back(std::move(name));
  }
  std::ranges::sort(names);
  return names;
}

stored_plan project_folder::read(const std::string& name) const {
  const auto file = locate(name);
  std::error_code ignored;
  if (!fs::is_regular_file(file, ignored))
    throw http::rejection{404, fmt::format("there is no file {}", name)};
  std::string bytes;
  try {
    if (fs::file_size(file) > largest_plan_bytes) {
      throw http::rejection{
          413, fmt::format("{} is over {} MB; use a text editor", name, largest_plan_bytes >> 20U)};
    }
    bytes = store::read_file(file);
  } catch (const std::system_error& failure) {
    throw http::rejection{500, failure.what()};
  }
  stored_plan plan{.revision = store::sha256_of(bytes)};
  diagnostics found;
  plan.source = {file.string(), syntax::decode(std::move(bytes), {found, name}).value_or("")};
  return plan;
}

stored_plan project_folder::open(const std::string& name) const {
  auto plan = read(name);
  plan.root = parse_cleanly(plan.source);
  if (!looks_like_plan(plan)) throw http::rejection{400, fmt::format("{} is not a plan", name)};
  return plan;
}

std::string project_folder::save(const std::string& name, std::string text, const std::string& revision) {
  const auto file = locate(name);
  const auto root = parse_cleanly({file.string(), text});
  if (!root || !is_editable(file.string(), *root))
    throw http::rejection{400, "only a sequence in valid JSON can be saved, under a name that ends in .json"};
  if (text.size() > largest_plan_bytes)
    throw http::rejection{413,
                          fmt::format("the sequence is over {} MB; split it", largest_plan_bytes >> 20U)};

  const std::lock_guard one_at_a_time(saving_);
  try {
    refuse_if_changed(file, name, revision);
    store::make_folder(file.parent_path());
    const staged_file staged(file);
    store::open_file out(staged.path(), store::open_file::mode::replace);
    if (!revision.empty()) {
      // A rename would get round the file's own protection.
      const auto allowed = fs::status(file).permissions();
      if (::access(file.c_str(), W_OK) != 0 || (allowed & fs::perms::owner_write) == fs::perms::none)
        throw http::rejection{403, fmt::format("{} is read-only; save it under another name", name)};
      fs::permissions(staged.path(), allowed);
      if (store::read_file(file).find("\r\n") != std::string::npos) text = with_windows_line_ends(text);
    }
    out.write(text);
    out.sync();
    // Again, because the disk may have taken a while.
    refuse_if_changed(file, name, revision);
    fs::rename(staged.path(), file);
    store::sync_path(file.parent_path());
  } catch (const std::system_error& failure) {
    throw http::rejection{500, fmt::format("cannot save {}: {}", name, failure.code().message())};
  }
  return store::sha256_of(text);
}

}  // namespace troupe::editor
