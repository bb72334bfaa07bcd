#include <rapidcheck.h>

#include <catch2/catch.hpp>
#include <fstream>

#include "app/engine/execute.hpp"
#include "app/engine/load.hpp"
#include "app/stress/trial.hpp"
#include "tests/app/stress/plan_generator.hpp"
#include "tests/support/temp_folder.hpp"

// RC_PARAMS in the environment chooses other plans or more of them, as in "seed=7 max_success=5000".
namespace troupe::testing {
namespace {

constexpr std::uint64_t seeds_for_each_plan = 20;

generated_plan arbitrary_plan() {
  return generate_plan(
      [](int count) { return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, count)); });
}

std::string all_diagnostics(const diagnostics& found) {
  std::string text;
  for (const auto& one : found.sorted()) text += to_string(one) + '\n';
  return text;
}

class event_text : public event_sink {
 public:
  std::string lines;
  void write(const event& happened) override { append_event_line(lines, happened); }
};

}  // namespace

TEST_CASE("generated plans keep every invariant under faults, and deadlock only where check warns") {
  const bool held = rc::check([] {
    const auto generated = arbitrary_plan();
    const auto first_seed =
        *rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::uint64_t>(0, 1'000'000)));
    RC_LOG() << generated.recipe.plan.text << "\ncycles: " << generated.recipe.cycles << '\n';
    diagnostics found;
    trial_runner runner({generated.recipe, nullptr, true}, found);
    if (found.has_errors()) RC_FAIL(all_diagnostics(found));
    const bool may_deadlock =
        generated.may_hide_deadlock || all_diagnostics(found).find("lock order") != std::string::npos;
    for (auto seed = first_seed; seed < first_seed + seeds_for_each_plan; ++seed) {
      for (const auto& broken : runner.run(seed)) {
        if (may_deadlock && broken.rule.ends_with("deadlock")) continue;
        RC_FAIL("seed " + std::to_string(seed) + ", " + broken.rule + ": " + broken.message);
      }
    }
  });
  CHECK(held);
}

TEST_CASE("the trace of a faulted run of a generated plan replays to the very same events") {
  const temp_folder folder;
  const auto path = folder.path() / "run.trace";
  const bool held = rc::check([&] {
    const auto generated = arbitrary_plan();
    const auto seed = *rc::gen::noShrink(rc::gen::arbitrary<std::uint32_t>());
    RC_LOG() << generated.recipe.plan.text;
    diagnostics found;
    trial_runner runner({generated.recipe, nullptr, true}, found);
    event_text recorded;
    {
      trace_writer trace(runner.recipe_for(seed), {path});
      runner.run(seed, {&recorded, &trace});
    }
    std::ifstream file(path);
    trace_reader trace(file);
    const auto setup = load_setup(trace.header().recipe, {load_purpose::replay}, found);
    event_text replayed;
    const auto end = execute_replay(*setup, trace, replayed);
    RC_ASSERT(end.difference == std::string());
    RC_ASSERT(!end.cut_short);
    RC_ASSERT(replayed.lines == recorded.lines);
  });
  CHECK(held);
}

}  // namespace troupe::testing
