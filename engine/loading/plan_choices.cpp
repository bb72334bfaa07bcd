#include "engine/loading/plan_choices.hpp"

#include <fmt/chrono.h>
#include <unistd.h>

#include "actors/run_setup.hpp"
#include "config/text.hpp"
#include "sequences/plan.hpp"

namespace troupe {

namespace {

/// The first of the folder's files with that stem and one of the extensions, in any letter case; or nothing.
std::string file_in(const std::filesystem::path& folder, std::string_view stem,
                    std::initializer_list<std::string_view> extensions,
                    const std::filesystem::path& except = {}) {
  std::vector<std::filesystem::path> found;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder.empty() ? "." : folder, ignored)) {
    if (equal_ignoring_case(entry.path().stem().native(), stem) &&
        !std::filesystem::equivalent(entry, except, ignored))
      found.push_back(folder / entry.path().filename());
  }
  std::sort(found.rbegin(), found.rend());
  for (const auto extension : extensions) {
    for (const auto& path : found) {
      if (equal_ignoring_case(path.extension().native(), extension)) return path.string();
    }
  }
  return {};
}

/// The folder's procedure if it has one; else the path as it is.
std::string procedure_in(const std::string& path) {
  const std::filesystem::path found = path.empty() ? "" : file_in(path, "procedure", {".yaml", ".yml"});
  return found.empty() ? path : found.lexically_normal().string();
}

}  // namespace

/// A plan that ran without its STATION.TOML would run without its alarms.
std::string station_beside(const std::string& plan_path) {
  const std::filesystem::path plan(plan_path);
  return file_in(plan.parent_path(), "station", {".toml", ".json", ".jsonc", ".yaml", ".yml"}, plan);
}

std::optional<run_recipe> plan_choices::read(const std::string& file_or_folder, diagnostics& found) const {
  const auto plan_path = procedure_in(file_or_folder);
  run_recipe recipe;
  if (auto plan = read_source(plan_path, found)) recipe.plan = std::move(*plan);
  if (const auto beside = station.empty() ? station_beside(plan_path) : ""; !beside.empty())
    recipe.station = read_source(beside, found);
  apply(recipe, found);
  return found.has_errors() ? std::nullopt : std::optional(std::move(recipe));
}

void plan_choices::apply(run_recipe& recipe, diagnostics& found) const {
  if (!station.empty()) recipe.station = read_source(station, found);
  if (!answers.empty()) recipe.answers = read_source(answers, found);
  if (slots) recipe.slots = slots;
  if (cycles) recipe.cycles = static_cast<int>(*cycles);
  if (!serials.empty()) recipe.serials = serials;
  recipe.auto_acknowledge = recipe.auto_acknowledge || auto_acknowledge;
  for (const auto& serial : serials) {
    if (trim(serial).empty())
      throw refusal{"--serial is empty; give the unit's serial number, or leave the flag out"};
  }
  for (const auto& assignment : assignments) {
    const auto equals = assignment.find('=');
    if (equals == 0 || equals == std::string::npos)
      throw refusal{fmt::format("--set {}: write NAME=VALUE", assignment)};
    recipe.variables[assignment.substr(0, equals)] = assignment.substr(equals + 1);
  }
}

std::string generated_serial_prefix() {
  return fmt::format("AUTO-{:%Y%m%dT%H%M%S}-{:X}", fmt::gmtime(std::time(nullptr)), getpid());
}

void refuse_spare_serials(const run_setup& setup) {
  const auto jobs = setup.plan.execution.slots.size() * static_cast<std::size_t>(setup.recipe.cycles);
  if (setup.recipe.serials.size() <= jobs) return;
  throw refusal{
      fmt::format("{} serials were given, but only {} units would be tested; raise --slots or --cycles",
                  setup.recipe.serials.size(), jobs)};
}

int exit_status(outcome worst_job) {
  switch (worst_job) {
    case outcome::skip:
    case outcome::pass: return 0;
    case outcome::fail: return 1;
    case outcome::timeout: return 3;
    case outcome::aborted: return 4;
    case outcome::error: break;
  }
  return 5;
}

}  // namespace troupe
