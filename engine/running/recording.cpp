#include "engine/running/recording.hpp"

namespace troupe {

recording::recording(const recording_choices& flags, const run_setup& setup, event_sink& announce)
    : announce_(&announce) {
  const auto& recipe = setup.recipe;
  std::vector<std::filesystem::path> traces;
  if (!flags.trace.empty()) traces.emplace_back(flags.trace);
  if (!flags.data.empty() || !recipe.simulated) {
    keeper_.emplace(run_description{flags.data_folder(), recipe.plan, recipe.station, recipe.simulated,
                                    recipe.snapshot, setup.files, recipe.variables},
                    announce);
    traces.push_back(keeper_->trace_path());
  }
  if (!traces.empty()) trace_.emplace(recipe, traces);
}

run_outputs recording::outputs() {
  return {keeper_ ? &*keeper_ : announce_, trace_ ? &*trace_ : nullptr};
}

std::optional<std::string> recording::close() {
  if (trace_) trace_->finish();
  auto failure = trace_ ? trace_->failure() : std::nullopt;
  trace_.reset();
  if (keeper_) keeper_->seal();
  if (keeper_ && keeper_->failure() != announce_->failure()) failure = keeper_->failure();
  return failure;
}

std::vector<std::string> input_paths(const run_recipe& recipe) {
  return {recipe.plan.path, recipe.station ? recipe.station->path : "",
          recipe.answers ? recipe.answers->path : ""};
}

}  // namespace troupe
