#include "service/running/plan_files.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/stat.h>

#include <thread>

#include "actors/fixture/snapshot_change.hpp"
#include "engine/loading/load.hpp"
#include "engine/log.hpp"
#include "engine/running/recording.hpp"

namespace troupe::service {
namespace {

/// A script may write a file in several goes and close it in between, so files must also have been still for
/// so long.
constexpr auto settling_time = std::chrono::milliseconds(100);
constexpr int most_settling_rounds = 10;

/// A module that was missing at load may appear beside the code that imports it.
std::string names_of_modules_beside(const std::vector<std::filesystem::path>& files) {
  std::set<std::filesystem::path> folders;
  for (const auto& file : files) {
    if (file.extension() == ".py") folders.insert(file.parent_path());
  }
  std::set<std::string> names;
  std::error_code ignored;
  for (const auto& folder : folders) {
    for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
      const auto& path = entry.path();
      if (path.extension() == ".py" || (entry.is_directory(ignored) && exists(path / "__init__.py", ignored)))
        names.insert(path.string());
    }
  }
  return fmt::format("{}", fmt::join(names, ";"));
}

std::string still_written(const std::filesystem::path& file) {
  return fmt::format("{}: error: it is still being written; it is taken up once its writer has closed it",
                     file.string());
}

}  // namespace

std::vector<std::string> describe_changes(const run_setup& before, const run_setup& after) {
  std::vector<std::string> changes;
  for (const auto& file : after.files) {
    const auto earlier = std::ranges::find(before.files, file.name, &frozen_file::name);
    if (earlier == before.files.end() || *earlier->bytes != *file.bytes)
      changes.push_back(file.name + (earlier == before.files.end() ? " added" : " changed"));
  }
  for (const auto& file : before.files) {
    if (std::ranges::count(after.files, file.name, &frozen_file::name) == 0)
      changes.push_back(file.name + " removed");
  }
  const auto& answers = after.recipe.answers;
  if (answers && before.recipe.answers && answers->text != before.recipe.answers->text)
    changes.push_back(answers->path + " changed");
  return changes;
}

plan_files::plan_files(std::string plan_path, plan_choices choices, output_ledger& ledger)
    : plan_path_(std::move(plan_path)), choices_(std::move(choices)), ledger_(&ledger) {}

plan_files::attempt plan_files::load() const {
  attempt loaded;
  auto recipe = choices_.read(plan_path_, loaded.found);
  if (!recipe) return loaded;
  recipe->simulated = false;
  recipe->attended = recipe->served = recipe->keeps_samples = true;
  recipe->cycles = 1;
  recipe->serial_prefix = serial_prefix_;
  loaded.setup = load_setup(std::move(*recipe), {load_purpose::run, choices_.python}, loaded.found);
  for (const auto& file : loaded.setup->files) loaded.files.push_back(file.origin);
  if (const auto& answers = loaded.setup->recipe.answers) loaded.files.emplace_back(answers->path);
  if (loaded.found.has_errors()) loaded.setup.reset();
  return loaded;
}

std::string plan_files::stamp_of_files() const {
  // A station file may appear beside the plan.
  auto stamp = latest_ && !latest_->recipe.station ? station_beside(latest_->recipe.plan.path) : "";
  stamp += names_of_modules_beside(watched_);
  for (const auto& path : watched_) {
    struct stat file {};
    ::stat(path.c_str(), &file);
    stamp +=
        fmt::format("{} {} {}.{};", file.st_ino, file.st_size, file.st_ctim.tv_sec, file.st_ctim.tv_nsec);
  }
  return stamp;
}

std::shared_ptr<const run_setup> plan_files::load_first() {
  constexpr int most_rounds = 30;
  for (int round = 0;; ++round) {
    auto loaded = load();
    watched_ = loaded.files;
    const auto open = writers_.first_open(watched_);
    // One that was closed since it was read is looked at again before the first unit, since there is no stamp
    // yet.
    if (open.empty() && !log::report(loaded.found)) return nullptr;
    if (open.empty()) {
      ledger_->attach_first(*loaded.setup);
      return latest_ = std::move(loaded.setup);
    }
    if (round == most_rounds)
      throw refusal{
          fmt::format("{} is still being written; start again once its writer has closed it", open.string())};
    std::this_thread::sleep_for(settling_time);
  }
}

std::optional<order::change_plan> plan_files::look(bool retries) {
  const bool tries_anyway = waits_for_a_writer_ || (retries && !problems_.empty());
  if (!tries_anyway && stamp_ == stamp_of_files()) return {};
  for (int round = 0; round < most_settling_rounds; ++round) {
    const auto stamp = stamp_of_files();
    const auto open = writers_.first_open(watched_);
    waits_for_a_writer_ = !open.empty();
    if (waits_for_a_writer_) return refuse({still_written(open)});
    auto loaded = load();
    // What was read of a file that was not yet watched has to be read again once it is.
    const auto known = watched_.size();
    for (const auto& file : loaded.files) {
      if (std::ranges::count(watched_, file) == 0) watched_.push_back(file);
    }
    if (watched_.size() != known) continue;
    const bool is_new = !loaded.setup || !is_same_snapshot(*loaded.setup, *latest_);
    if (is_new && stamp != stamp_) std::this_thread::sleep_for(settling_time);
    if (stamp != stamp_of_files() || !writers_.first_open(watched_).empty()) continue;
    stamp_ = stamp;
    return report(std::move(loaded));
  }
  return {};
}

std::optional<order::change_plan> plan_files::report(attempt loaded) {
  if (!loaded.setup) {
    std::vector<std::string> problems;
    for (const auto& one : loaded.found.sorted()) {
      if (one.is_error) problems.push_back(to_string(one));
    }
    return refuse(std::move(problems));
  }
  const bool had_problems = !std::exchange(problems_, {}).empty();
  if (is_same_snapshot(*loaded.setup, *latest_))
    return had_problems ? std::optional(order::change_plan{.setup = latest_}) : std::nullopt;
  ledger_->attach(*loaded.setup);
  auto changes = describe_changes(*latest_, *loaded.setup);
  latest_ = std::move(loaded.setup);
  return order::change_plan{.setup = latest_, .changes = std::move(changes)};
}

std::optional<order::change_plan> plan_files::refuse(std::vector<std::string> problems) {
  if (std::exchange(problems_, problems) == problems) return {};
  return order::change_plan{.problems = std::move(problems)};
}

}  // namespace troupe::service
