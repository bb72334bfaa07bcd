#include <fmt/format.h>

#include "engine/loading/load.hpp"
#include "records/store/digest.hpp"
#include "service/editor/bounded_simulation.hpp"
#include "service/editor/editor.hpp"
#include "service/editor/problems.hpp"
#include "service/editor/project_folder.hpp"
#include "service/routes/routes.hpp"

namespace troupe::editor {
namespace {

std::string required_string(const json& body, std::string_view key) {
  if (!member(body, key).is_string()) throw http::rejection{400, fmt::format("give '{}' as a string", key)};
  return text_member(body, key);
}

std::optional<int> bounded_count(const json& body, std::string_view key, int most) {
  const auto& value = member(body, key);
  if (value.is_null()) return {};
  if (!value.is_number_integer() || value < 1 || value > most)
    throw http::rejection{400, fmt::format("'{}' must be a whole number from 1 to {}", key, most)};
  return value.get<int>();
}

/// What the forms can offer. The station's settings stay on the server.
json names_in(const station_spec& station) {
  json names{{"plugins", {{"sim", "sim"}}}, {"channels", json::array()}, {"alarms", json::array()}};
  for (const auto& plugin : station.plugins) names["plugins"][plugin.name] = plugin.driver;
  for (const auto& channel : station.channels) names["channels"].push_back(channel.name);
  for (const auto& alarm : station.alarms) names["alarms"].push_back(alarm.id);
  return names;
}

/// From the project's folder. What is served may be a procedure's folder, rather than its file.
std::string served_name(const std::string& served_plan, const plan_choices& flags) {
  diagnostics reported_at_start;
  const auto recipe = flags.read(served_plan, reported_at_start);
  return std::filesystem::absolute(recipe ? recipe->plan.path : served_plan)
      .lexically_normal()
      .lexically_relative(source_file{served_plan}.folder())
      .string();
}

class editor_api {
 public:
  editor_api(const std::string& served_plan, const plan_choices& flags)
      : folder_(source_file{served_plan}.folder(), flags.station),
        served_(served_name(served_plan, flags)),
        flags_(flags) {}

  json list(const http::request& asked) {
    return {{"folder", folder_.root().filename().string()},
            {"served", served_},
            {"may_save", asked.caller == http::role::engineer},
            {"files", folder_.list()}};
  }

  json open(const http::request& asked) {
    const auto plan = folder_.open(asked.parameter("path"));
    const bool editable = plan.root && is_editable(plan.source.path, *plan.root);
    return {{"text", plan.source.text},
            {"revision", plan.revision},
            {"editable", editable},
            {"as_json", plan.root && !editable ? json(to_text(plan.root->to_json())) : json()}};
  }

  json state(const http::request& asked) {
    const auto name = asked.parameter("path");
    const auto file = folder_.locate(name);
    std::error_code ignored;
    const auto plan = std::filesystem::exists(file, ignored) ? folder_.read(name) : stored_plan{};
    const bool served = is_served(file);
    return {{"revision", plan.revision},
            {"text_sha256", store::sha256_of(plan.source.text)},
            {"served", served},
            {"fixed_slots", served && flags_.slots ? json(*flags_.slots) : json()}};
  }

  json save(const http::request& asked) {
    return {
        {"revision", folder_.save(required_string(asked.body, "path"), required_string(asked.body, "text"),
                                  text_member(asked.body, "revision"))}};
  }

  json check(const http::request& asked) {
    diagnostics found;
    auto recipe = recipe_of(asked, found);
    recipe.simulated = false;
    const auto setup = load_setup(std::move(recipe), {load_purpose::check, flags_.python}, found);
    return {{"problems", problems_as_json(found, setup->recipe.plan)},
            {"slots", setup->plan.execution.slots.size()},
            {"station", names_in(setup->station)}};
  }

  json simulate(const http::request& asked) {
    diagnostics found;
    auto recipe = recipe_of(asked, found);
    recipe.slots = bounded_count(asked.body, "slots", most_simulated_slots).value_or(1);
    recipe.cycles = bounded_count(asked.body, "cycles", most_simulated_cycles).value_or(1);
    recipe.auto_acknowledge = true;
    recipe.answers.reset();
    const std::unique_lock only_one(simulating_, std::try_to_lock);
    if (!only_one) throw http::rejection{429, "another simulation is running; try again in a moment"};
    const auto setup = load_setup(std::move(recipe), {load_purpose::simulate}, found);
    return {{"problems", problems_as_json(found, setup->recipe.plan)},
            {"result", found.has_errors() ? json() : simulate_within_bounds(*setup, asked.is_abandoned)}};
  }

  http::response media(const http::request& asked) const {
    return service::media_response(folder_.locate(asked.parameter("plan")).parent_path(),
                                   asked.parameter("path"));
  }

 private:
  bool is_served(const std::filesystem::path& file) const {
    std::error_code ignored;
    return file == std::filesystem::weakly_canonical(folder_.root() / served_, ignored);
  }

  /// The request's text as if it stood at its path, or else that file, with the station file as it is now.
  /// The served file also gets the line's flags, since they decide whether the line can load it.
  run_recipe recipe_of(const http::request& asked, diagnostics& found) const {
    const auto name = required_string(asked.body, "path");
    run_recipe recipe;
    recipe.plan = asked.body.contains("text")
                      ? source_file{folder_.locate(name).string(), required_string(asked.body, "text")}
                      : folder_.open(name).source;
    const auto station = flags_.station.empty() ? station_beside(recipe.plan.path) : flags_.station;
    if (!station.empty()) recipe.station = read_source(station, found);
    if (is_served(recipe.plan.path)) {
      plan_choices{.slots = flags_.slots, .assignments = flags_.assignments, .answers = flags_.answers}.apply(
          recipe, found);
    }
    return recipe;
  }

  project_folder folder_;
  std::string served_;
  plan_choices flags_;
  std::mutex simulating_;
};

}  // namespace
}  // namespace troupe::editor

namespace troupe {

std::vector<http::route> editor_routes(const std::string& served_plan, const plan_choices& flags) {
  using editor::editor_api;
  const auto api = std::make_shared<editor_api>(served_plan, flags);
  const auto answer = [&api](json (editor_api::*work)(const http::request&)) {
    return [api, work](const http::request& asked) {
      return http::json_response(std::invoke(work, *api, asked));
    };
  };
  using enum http::role;
  return {{"GET", "/api/editor/files", line_operator, answer(&editor_api::list)},
          {"GET", "/api/editor/file", line_operator, answer(&editor_api::open)},
          {"GET", "/api/editor/state", line_operator, answer(&editor_api::state)},
          {"PUT", "/api/editor/file", engineer, answer(&editor_api::save)},
          {"GET", "/api/editor/media", line_operator, [api](const auto& asked) { return api->media(asked); }},
          {"POST", "/api/editor/check", line_operator, answer(&editor_api::check), http::pace::slow},
          {"POST", "/api/editor/simulate", line_operator, answer(&editor_api::simulate)}};
}

}  // namespace troupe
