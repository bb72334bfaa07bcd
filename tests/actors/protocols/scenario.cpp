#include "tests/actors/protocols/scenario.hpp"

#include <set>

#include "engine/loading/load.hpp"
#include "engine/running/execute.hpp"
#include "records/audit/auditor.hpp"
#include "records/output_file.hpp"
#include "records/summary.hpp"
#include "tests/support/event_text.hpp"
#include "tests/support/plan_shorthand.hpp"

namespace troupe::testing {
namespace {

constexpr std::uint64_t seeds_for_a_scenario = 8;
constexpr std::uint64_t seeds_for_a_race = 60;

std::string step_in_brief(const json& done) {
  const auto milliseconds = [&](const char* key) {
    return std::llround(member(done, key).get<double>() * 1000);
  };
  auto text = text_member(done, "id");
  if (const auto result = text_member(done, "outcome"); result != "PASS") text += '=' + result;
  if (milliseconds("end_s") > 0) text += '@' + std::to_string(milliseconds("start_s"));
  if (milliseconds("end_s") > milliseconds("start_s")) text += '-' + std::to_string(milliseconds("end_s"));
  return member(done, "counts") == true ? text : '(' + text + ')';
}

std::string story_of(const run_summary& summary) {
  std::string story;
  for (const auto* job : summary.jobs()) {
    story += (story.empty() ? "" : " | ") + text_member(job->entry(), "outcome") + ':';
    for (const auto& done : member(job->entry(), "steps")) story += ' ' + step_in_brief(done);
  }
  return story;
}

bool runs_to_its_end(const run_setup& setup, event_sink& events, const scenario& given, std::uint64_t seed) {
  if (given.inputs.empty()) return execute_simulated(setup, {&events}, {.seed = seed}).finished;
  bool finished = false;
  virtual_runtime actors({.seed = seed});
  actors.install(make_recorder({&events}, [&] { finished = true; }), make_fixture(borrowed(setup)),
                 tracing::nobody);
  actors.post(actors.head(), supervision::begin{});
  for (const auto& [at_ms, body] : given.inputs)
    actors.post_at(from_milliseconds(at_ms), actors.head(), body, false);
  return actors.run_until(finished);
}

}  // namespace

played play(const scenario& given, std::uint64_t seed) {
  run_recipe recipe{.plan = {"plan.json", spelt_out(given.plan)},
                    .cycles = given.cycles,
                    .auto_acknowledge = given.auto_acknowledge,
                    .attended = given.attended};
  if (given.answers != nullptr) recipe.answers = {"answers.json", given.answers};
  if (given.station != nullptr) recipe.station = {"station.toml", given.station};
  diagnostics found;
  const auto setup = load_setup(std::move(recipe), {}, found);
  if (found.has_errors()) return {all_diagnostics(found)};

  run_summary summary;
  event_text events;
  auditor invariants;
  sink_list sinks;
  for (auto* sink : std::initializer_list<event_sink*>{&summary, &events, &invariants}) sinks.add(*sink);
  CHECK(runs_to_its_end(*setup, sinks, given, seed));
  for (const auto& broken : invariants.finish()) FAIL_CHECK(broken.rule << ": " << broken.message);
  CHECK_THAT(events.lines, !Catch::Contains("internal error") && !Catch::Contains("actor died"));
  return {story_of(summary), events.lines};
}

void check_scenarios(std::initializer_list<scenario> all) {
  for (const auto& given : all) {
    for (std::uint64_t seed = 0; seed < seeds_for_a_scenario; ++seed) {
      CAPTURE(given.rule, seed);
      const auto run = play(given, seed);
      CHECK(run.story == given.story);
      std::size_t at = 0;
      for (const auto* text : given.events) {
        if (at == std::string::npos) break;
        at = run.events.find(text, at);
        if (at == std::string::npos) FAIL_CHECK("no " << text << " in its place in\n" << run.events);
      }
      if (run.story != given.story || at == std::string::npos) break;
    }
  }
}

std::vector<std::string> possible_stories(const char* plan) {
  std::set<std::string> stories;
  for (std::uint64_t seed = 0; seed < seeds_for_a_race; ++seed)
    stories.insert(play({.plan = plan}, seed).story);
  return {stories.begin(), stories.end()};
}

}  // namespace troupe::testing
