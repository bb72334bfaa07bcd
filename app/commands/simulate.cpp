#include <fmt/format.h>

#include <iostream>

#include "app/commands/commands.hpp"
#include "app/shared_flags.hpp"
#include "config/text.hpp"
#include "engine/loading/load.hpp"
#include "engine/log.hpp"
#include "engine/running/execute.hpp"
#include "engine/running/recording.hpp"
#include "engine/running/signals.hpp"
#include "records/planning/slot_sweep.hpp"
#include "terminal/run_report.hpp"

namespace troupe {
namespace {

std::pair<int, int> parse_slot_range(const std::string& text) {
  const auto dots = text.find("..");
  const auto first = parse_number(text.substr(0, dots)).value_or(0);
  const auto last = dots == std::string::npos ? 0 : parse_number(text.substr(dots + 2)).value_or(0);
  if (first < 1 || last < first || last > most_slots || first != std::floor(first) ||
      last != std::floor(last)) {
    throw refusal{fmt::format("--sweep-slots {}: write FIRST..LAST, such as 1..32, with at most {} slots",
                              text, most_slots)};
  }
  return {static_cast<int>(first), static_cast<int>(last)};
}

class simulate_command : public verb {
 public:
  description describe() const override {
    return {"simulate", "Run a plan in virtual time, touching no hardware",
            "troupe simulate board.json --cycles 20 --sweep-slots 1..16"};
  }

  void declare(flag_list& flags) override {
    flags.add("PLAN", plan_, "The plan to simulate");
    flags.add("--seed", seed_, 0, std::numeric_limits<std::int64_t>::max(),
              "Picks the order of simultaneous messages; 0 by default");
    flags.add("--sweep-slots", sweep_, "FIRST..LAST: compare the throughput at each number of slots");
    declare_flags(flags, what_);
    declare_flags(flags, keep_);
    declare_flags(flags, show_);
  }

  int run() override {
    diagnostics found;
    auto recipe = what_.read(plan_, found);
    if (recipe) recipe->keeps_samples = !keep_.data.empty();
    if (recipe && !sweep_.empty()) recipe->slots = parse_slot_range(sweep_).second;
    const auto setup = recipe ? load_setup(std::move(*recipe), {load_purpose::simulate}, found) : nullptr;
    if (!log::report(found)) return exit_refused;
    refuse_overwriting(input_paths(setup->recipe), {show_.events, show_.timeline, keep_.trace});
    refuse_spare_serials(*setup);
    return sweep_.empty() ? simulate(*setup) : sweep(*setup);
  }

 private:
  virtual_runtime::options scheduling() const {
    return {.seed = static_cast<std::uint64_t>(seed_.value_or(0))};
  }

  int simulate(const run_setup& setup) {
    const signal_watch signals;
    run_report report(show_, console_options{.quiet = true}, true);
    recording kept(keep_, setup, report.sink());
    auto options = scheduling();
    options.signals = signal_watch::count;
    if (!execute_simulated(setup, kept.outputs(), std::move(options)).finished)
      log::error("internal error: the run cannot end");
    const auto loss = kept.close();
    if (loss) log::error(*loss);
    const auto status = report.finish();
    return loss ? exit_status(outcome::error) : status;
  }

  int sweep(run_setup& setup) const {
    if (what_.slots || !show_.events.empty() || !show_.timeline.empty() || !keep_.trace.empty() ||
        !keep_.data.empty()) {
      throw refusal{
          "--sweep-slots makes many runs; leave out --slots and the flags that record a single one"};
    }
    const auto [first, last] = parse_slot_range(sweep_);
    std::vector<sweep_row> rows;
    for (int slots = first; slots <= last; ++slots) {
      setup.plan.execution.slots = numbered_slots(slots);
      line_report line;
      execute_simulated(setup, {&line}, scheduling());
      rows.push_back({static_cast<std::size_t>(slots), line.units_per_hour(), line.bottleneck(),
                      line.units_cut_short()});
    }
    if (show_.json_only) {
      std::cout << to_text(sweep_to_json(rows)) << '\n';
    } else {
      print_sweep(std::cout, rows);
    }
    const auto spoilt =
        std::find_if(rows.begin(), rows.end(), [](const sweep_row& row) { return row.cut_short > 0; });
    if (spoilt != rows.end()) {
      log::warning(
          fmt::format("jobs ended as TIMEOUT, ABORTED or ERROR, and the rates leave them out; to see why, "
                      "simulate with --slots {}",
                      spoilt->slots));
    }
    return 0;
  }

  std::string plan_;
  std::optional<std::int64_t> seed_;
  std::string sweep_;
  plan_choices what_;
  recording_choices keep_;
  report_choices show_;
};

}  // namespace

std::unique_ptr<verb> simulate_verb() {
  return std::make_unique<simulate_command>();
}

}  // namespace troupe
