#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <future>
#include <sstream>

#include "app/commands/commands.hpp"
#include "app/shared_flags.hpp"
#include "engine/loading/load.hpp"
#include "engine/log.hpp"
#include "engine/running/execute.hpp"
#include "engine/running/output_ledger.hpp"
#include "engine/running/recording.hpp"
#include "engine/running/signals.hpp"
#include "terminal/run_report.hpp"

namespace troupe {
namespace {

bool operator_is_at_terminal() {
  return isatty(STDIN_FILENO) != 0 && tcgetpgrp(STDIN_FILENO) == getpgrp() &&
         (isatty(STDOUT_FILENO) != 0 || isatty(STDERR_FILENO) != 0);
}

class run_command : public verb {
 public:
  description describe() const override {
    return {"run", "Run a plan in real time", "troupe run board.json --serial A100 --serial A101"};
  }

  void declare(flag_list& flags) override {
    flags.add("PLAN", plan_, "The plan to run");
    declare_flags(flags, what_);
    declare_flags(flags, keep_);
    declare_flags(flags, show_);
  }

  int run() override {
    output_ledger ledger(keep_.data_folder());
    diagnostics found;
    auto recipe = what_.read(plan_, found);
    if (recipe) {
      recipe->simulated = false;
      recipe->keeps_samples = true;
      recipe->attended = operator_is_at_terminal();
      recipe->serial_prefix = generated_serial_prefix();
    }
    const auto setup =
        recipe ? load_setup(std::move(*recipe), {load_purpose::run, what_.python}, found) : nullptr;
    if (!log::report(found)) return exit_refused;
    refuse_spare_serials(*setup);
    refuse_overwriting(input_paths(setup->recipe), {show_.events, show_.timeline, keep_.trace});
    return execute(*setup, ledger);
  }

 private:
  int execute(run_setup& setup, output_ledger& ledger) {
    signal_watch signals;
    std::promise<inlet> started;
    const auto answer = [fixture = started.get_future().share()](std::string prompt_id, std::string button,
                                                                 json values) {
      fixture.get()(
          outside::answered{std::move(prompt_id), std::move(button), std::move(values), "terminal"});
    };
    show_.reader = slow_reader::is_left_behind;
    run_report report(show_, console_options{.interactive = setup.recipe.attended, .answer = answer}, false);
    ledger.attach_first(setup);
    recording kept(keep_, setup, report.sink());
    const auto supervise = [&](runtime& actors) {
      const auto fixture = actors.inlet_to(actors.head());
      started.set_value(fixture);
      signals.wait([&](int count) {
        fixture(supervision::abort{"interrupted by a signal", count > 1, "signal"});
      });
    };
    execute_live(borrowed(setup), kept.outputs(), supervise, [&] { signals.finish(); });
    const auto loss = kept.close();
    if (loss) log::error(*loss);
    const auto status = print(report);
    return loss ? exit_status(outcome::error) : status;
  }

  /// It waits for a pager as long as the user likes, but after a signal only for a reader that still reads.
  static int print(run_report& report) {
    struct stat output {};
    if (::fstat(STDOUT_FILENO, &output) != 0 || S_ISREG(output.st_mode)) return report.finish();
    std::ostringstream text;
    const auto status = report.finish(json::object(), text);
    background_writer out(STDOUT_FILENO);
    out.send(text.str());
    bool is_read = out.drain();
    while (!is_read && signal_watch::count() == 0) is_read = out.drain();
    const bool is_lost = !is_read || out.error() != 0;
    if (is_lost && is_read && report.is_json()) log::error("cannot write the summary to standard output");
    return is_lost && report.is_json() ? exit_status(outcome::error) : status;
  }

  std::string plan_;
  plan_choices what_;
  recording_choices keep_;
  report_choices show_;
};

}  // namespace

std::unique_ptr<verb> run_verb() {
  return std::make_unique<run_command>();
}

}  // namespace troupe
