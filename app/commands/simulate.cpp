#include <fmt/format.h>

#include <cstdio>
#include <iostream>

#include "app/commands/commands.hpp"
#include "app/commands/plan_flags.hpp"
#include "app/commands/recording.hpp"
#include "app/commands/run_report.hpp"
#include "app/commands/signals.hpp"
#include "app/engine/execute.hpp"
#include "app/engine/load.hpp"
#include "app/log.hpp"
#include "config/text.hpp"

namespace troupe {
namespace {

class simulate_command : public verb {
 public:
  description describe() const override {
    return {"simulate", "Run a plan in virtual time, touching no hardware",
            "troupe simulate board.json --cycles 20"};
  }

  void declare(flag_list& flags) override {
    flags.add("PLAN", plan_, "The plan to simulate");
    flags.add("--seed", seed_, 0, std::numeric_limits<std::int64_t>::max(),
              "Picks the order of simultaneous messages; 0 by default");
    what_.declare(flags);
    keep_.declare(flags);
    show_.declare(flags);
  }

  int run() override {
    diagnostics found;
    auto recipe = what_.read(plan_, found);
    if (recipe) recipe->keeps_samples = !keep_.data.empty();
    const auto setup = recipe ? load_setup(std::move(*recipe), {load_purpose::simulate}, found) : nullptr;
    if (!log::report(found)) return exit_refused;
    refuse_overwriting(input_paths(setup->recipe), {show_.events, show_.timeline, keep_.trace});
    return simulate(*setup);
  }

 private:
  virtual_runtime::options scheduling() const {
    return {.seed = static_cast<std::uint64_t>(seed_.value_or(0))};
  }

  int simulate(const run_setup& setup) {
    const signal_watch signals;
    run_report report(show_, {.quiet = true}, true);
    recording kept(keep_, setup.recipe, report.sink());
    auto options = scheduling();
    options.signals = signal_watch::count;
    if (!execute_simulated(setup, kept.outputs(), std::move(options)).finished)
      log::error("internal error: the run cannot end");
    const bool all_kept = kept.close();
    const auto status = report.finish();
    return all_kept ? status : exit_status(outcome::error);
  }

  std::string plan_;
  std::optional<std::int64_t> seed_;
  plan_flags what_;
  recording_flags keep_;
  report_flags show_;
};

}  // namespace

std::unique_ptr<verb> simulate_verb() {
  return std::make_unique<simulate_command>();
}

}  // namespace troupe
