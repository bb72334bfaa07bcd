#include <rapidcheck.h>

#include <fstream>
#include <random>
#include <set>

#include "engine/loading/load.hpp"
#include "engine/running/execute.hpp"
#include "engine/trials/trial.hpp"
#include "sequences/reading/plan_reader.hpp"
#include "tests/engine/stress/plan_generator.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/event_text.hpp"
#include "tests/support/plan_shorthand.hpp"
#include "tests/support/temp_folder.hpp"

// RC_PARAMS in the environment chooses other plans or more of them, as in "seed=7 max_success=5000".
namespace troupe::testing {
namespace {

constexpr std::uint64_t seeds_for_each_plan = 20;

/// The log has all that `troupe stress --faults --seed N` needs to repeat a failure.
generated_plan arbitrary_plan() {
  auto generated =
      generate_plan([](int count) { return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, count)); });
  const auto& recipe = generated.recipe;
  for (const auto& file : {recipe.plan, recipe.station.value(), recipe.answers.value()})
    RC_LOG() << "--- " << file.path << '\n' << file.text << '\n';
  RC_LOG() << "--- cycles\n" << recipe.cycles << '\n';
  return generated;
}

/// Finds the jobs that pass although a task that some join propagates did not. The audit sees no plan, so it
/// cannot know which tasks those are.
class lost_failure_finder : public event_sink {
 public:
  explicit lost_failure_finder(const source_file& file) {
    diagnostics ignored;
    for (const auto& entry : read_plan(file, {}, ignored).steps) {
      const auto* control = std::get_if<task_work>(&entry.work);
      if (control != nullptr && control->propagate_failure) propagated_.insert(control->handle);
    }
  }

  int found = 0;

  void write(const event& happened) override {
    const bool passed = member(happened.fields, "outcome") == "PASS";
    if (happened.kind == event_kind::run_started) failed_.clear();
    if (happened.kind == event_kind::task_finished && !passed &&
        propagated_.contains(text_member(happened.fields, "task")))
      failed_.insert(happened.job);
    if (happened.kind == event_kind::job_finished && passed && failed_.contains(happened.job)) ++found;
  }

 private:
  std::set<std::string> propagated_;
  std::set<job_key> failed_;
};

}  // namespace

TEST_CASE("generated plans keep every invariant under faults, and deadlock only where check warns") {
  const bool held = rc::check([] {
    const auto generated = arbitrary_plan();
    const auto first_seed =
        *rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::uint64_t>(0, 1'000'000)));

    diagnostics found;
    trial_runner runner({generated.recipe, nullptr, true}, found);
    if (found.has_errors()) RC_FAIL(all_diagnostics(found));
    const bool may_deadlock =
        generated.may_hide_deadlock || all_diagnostics(found).find("lock order") != std::string::npos;
    lost_failure_finder lost(generated.recipe.plan);
    for (auto seed = first_seed; seed < first_seed + seeds_for_each_plan; ++seed) {
      for (const auto& broken : runner.run(seed, {&lost})) {
        if (may_deadlock && broken.rule.ends_with("deadlock")) continue;
        RC_FAIL("seed " + std::to_string(seed) + ", " + broken.rule + ": " + broken.message);
      }
      if (lost.found > 0)
        RC_FAIL("seed " + std::to_string(seed) + ": a job passed although its monitor failed");
    }
  });
  CHECK(held);
}

TEST_CASE("generated plans bring about every kind of event that a simulated sequence can have") {
  std::mt19937 random(1);
  std::set<std::string> missing;
  using enum event_kind;
  for (const auto kind : {run_aborting,
                          job_stalled,
                          step_retrying,
                          lock_waiting,
                          lock_timeout,
                          lock_withdrawn,
                          pool_waiting,
                          pool_withdrawn,
                          barrier_passed,
                          task_stopping,
                          task_finished,
                          prompt_answered,
                          prompt_unanswered,
                          alarm_tripped,
                          alarm_cleared,
                          channel_unsafe,
                          method_step_failed,
                          method_command_issued,
                          method_wait_timeout,
                          method_prompt_acknowledged,
                          method_prompt_unanswered})
    missing.emplace(to_string(kind));
  for (std::uint64_t seed = 0; seed < 5000 && !missing.empty(); ++seed) {
    const auto generated = generate_plan([&](int count) { return static_cast<int>(random() % count); });
    diagnostics found;
    event_text events;
    trial_runner({generated.recipe, nullptr, true}, found).run(seed, {&events});
    std::erase_if(missing,
                  [&](const std::string& kind) { return events.lines.find(kind) != std::string::npos; });
  }
  CAPTURE(missing);
  CHECK(missing.empty());
}

TEST_CASE(
    "each trace of a faulted run or service of a generated plan replays alone to the very same events") {
  struct recorded_run {
    std::filesystem::path path;
    event_text events;
    std::optional<trace_writer> trace;
  };
  const temp_folder folder;
  const bool held = rc::check([&] {
    const auto generated = arbitrary_plan();
    const auto seed = *rc::gen::noShrink(rc::gen::arbitrary<std::uint32_t>());

    diagnostics found;
    trial_runner runner({generated.recipe, nullptr, true}, found);
    std::list<recorded_run> runs;
    runner.outputs_of_run = [&](int number, const run_recipe& recipe) {
      auto& run = runs.emplace_back();
      run.path = folder.path() / std::to_string(number);
      return run_outputs{&run.events, &run.trace.emplace(recipe, std::vector{run.path})};
    };
    const auto& recipe = runner.recipe_for(seed);
    runner.run(seed, recipe.served ? run_outputs() : runner.outputs_of_run(1, recipe));

    for (auto& run : runs) {
      run.trace.reset();
      std::ifstream file(run.path);
      trace_reader trace(file);
      const auto setup = load_setup(trace.header().recipe, {load_purpose::replay}, found);
      event_text replayed;
      const auto end = execute_replay(*setup, trace, replayed);
      RC_ASSERT(end.difference == std::string());
      RC_ASSERT(!end.cut_short || run.events.lines.empty());
      RC_ASSERT(replayed.lines == run.events.lines);
    }
  });
  CHECK(held);
}

}  // namespace troupe::testing
