#include "service/state/plan_watch.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <thread>

#include "engine/loading/load.hpp"
#include "engine/log.hpp"
#include "engine/running/recording.hpp"

namespace troupe::service {
namespace {

/// Half of a YAML file may be a valid plan with fewer steps, so files must have been still for this long.
constexpr auto settling_time = std::chrono::milliseconds(100);
constexpr int most_settling_rounds = 10;

bool has_same_files(const run_recipe& a, const run_recipe& b) {
  return a.plan.text == b.plan.text && is_same_text(a.station, b.station) &&
         is_same_text(a.answers, b.answers);
}

}  // namespace

bool is_same_text(const std::optional<source_file>& a, const std::optional<source_file>& b) {
  return a && b ? a->text == b->text : !a && !b;
}

std::shared_ptr<const run_setup> plan_watch::load(diagnostics& found) const {
  auto recipe = flags_.read(plan_path_, found);
  if (!recipe) return nullptr;
  recipe->simulated = false;
  recipe->attended = recipe->served = recipe->keeps_samples = true;
  recipe->cycles = 1;
  recipe->serials.clear();
  auto setup = load_setup(std::move(*recipe), {load_purpose::run, flags_.python}, found);
  return found.has_errors() ? nullptr : std::move(setup);
}

std::string plan_watch::stamp_of_files() const {
  std::string stamp;
  // The folder's own stamp shows a station file that appears beside the plan.
  auto paths = input_paths(latest_->recipe);
  if (!latest_->recipe.station) paths.push_back(latest_->recipe.plan.folder().string());
  for (const auto& path : paths) {
    struct stat file {};
    ::stat(path.c_str(), &file);
    stamp +=
        fmt::format("{} {} {}.{};", file.st_ino, file.st_size, file.st_ctim.tv_sec, file.st_ctim.tv_nsec);
  }
  return stamp;
}

bool plan_watch::load_first() {
  diagnostics found;
  const std::lock_guard guard(mutex_);
  in_use_ = latest_ = load(found);
  return log::report(found);
}

void plan_watch::refresh(bool retries) {
  const std::lock_guard guard(mutex_);
  if (stamp_ == stamp_of_files() && (!retries || problems_.empty())) return;
  for (int round = 0; round < most_settling_rounds; ++round) {
    const auto stamp = stamp_of_files();
    diagnostics found;
    const auto recipe = flags_.read(plan_path_, found);
    const bool is_known = recipe && has_same_files(*recipe, latest_->recipe);
    auto loaded = is_known ? latest_ : load(found);
    if (!is_known && stamp != stamp_) {
      std::this_thread::sleep_for(settling_time);
      if (stamp != stamp_of_files()) continue;
    }
    stamp_ = stamp;
    std::vector<std::string> problems;
    for (const auto& one : found.sorted()) {
      if (one.is_error) problems.push_back(to_string(one));
    }
    if (!problems.empty() && problems != problems_) {
      log::report(found);
      log::warning("the changed plan cannot be used, so the last good one stays in use");
    }
    problems_ = std::move(problems);
    if (loaded) latest_ = has_same_files(loaded->recipe, in_use_->recipe) ? in_use_ : std::move(loaded);
    return publish();
  }
}

std::shared_ptr<const run_setup> plan_watch::latest() {
  const std::lock_guard guard(mutex_);
  return latest_;
}

void plan_watch::put_in_use(std::shared_ptr<const run_setup> setup) {
  const std::lock_guard guard(mutex_);
  in_use_ = std::move(setup);
  publish();
}

void plan_watch::publish() {
  line_->notify([this](service_notices& notices) {
    notices.plan_problems = problems_;
    notices.plan_waiting = latest_ != in_use_;
    notices.station_waiting = !is_same_text(latest_->recipe.station, in_use_->recipe.station);
  });
}

}  // namespace troupe::service
