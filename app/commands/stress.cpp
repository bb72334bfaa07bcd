#include <fmt/format.h>
#include <unistd.h>

#include <iostream>

#include "app/commands/commands.hpp"
#include "app/shared_flags.hpp"
#include "config/text.hpp"
#include "engine/loading/load.hpp"
#include "engine/log.hpp"
#include "engine/running/execute.hpp"
#include "engine/running/recording.hpp"
#include "engine/running/trace_file.hpp"
#include "engine/trials/search.hpp"
#include "terminal/run_report.hpp"
#include "terminal/shell_word.hpp"

namespace troupe {
namespace {

constexpr std::size_t most_findings_shown = 5;

void draw_progress(std::uint64_t done, std::uint64_t total) {
  constexpr std::uint64_t width = 30;
  const auto filled = done * width / total;
  std::cerr << fmt::format("\r[{:#<{}}{:.<{}}] {}/{} seeds", "", filled, "", width - filled, done, total)
            << std::flush;
}

/// Only a replay tells whose calls a node's replies ended. It reads the trace as far as it matches.
void replay_calls_on_nodes(trace_reader& trace, recorded_calls& calls) {
  diagnostics reported_later;
  const auto setup = load_setup(trace.header().recipe, {load_purpose::replay}, reported_later);
  if (reported_later.has_errors() || !setup->uses_nodes()) return;
  sink_list nobody;
  execute_replay(*setup, trace, nobody, std::bind_front(&recorded_calls::add_replayed, &calls));
}

class stress_command : public verb {
 public:
  description describe() const override {
    return {"stress", "Simulate many interleavings and check each against the invariants",
            "troupe stress board.json --seeds 10000 --faults"};
  }

  void declare(flag_list& flags) override {
    flags.add("PLAN", subject_path_, "A plan, a trace, or a bundle's folder");
    flags.add("--seeds", seeds_, 1, 1'000'000'000'000,
              "How many seeds to try; 1000 by default, or 1 with --seed");
    flags.add("--seed", first_seed_, 0, 1'000'000'000'000'000, "The first seed; 0 by default");
    flags.add("--faults", faults_,
              "Also inject errors, hangs, aborts, exceptions and stalls, and play `serve`");
    declare_flags(flags, what_);
    flags.add("--events", events_,
              "Write the events of the failing seed, or else of the first, to this file");
    flags.add("--trace", trace_, "Write the trace of that seed to this file");
    flags.add("--json", json_, "Print the result as JSON");
  }

  int run() override {
    try {
      diagnostics found;
      const auto subject = read_subject(found);
      const auto slots = subject ? trial_runner(*subject, found).slots() : 0;
      if (!log::report(found)) return exit_refused;
      auto inputs = input_paths(subject->recipe);
      inputs.push_back(trace_file::path_of(subject_path_));
      refuse_overwriting(inputs, {events_, trace_});
      return stress(*subject, slots);
    } catch (const trace_error& failure) {
      return trace_file::refuse(subject_path_, failure);
    }
  }

 private:
  std::optional<stress_subject> read_subject(diagnostics& found) const {
    if (!trace_file::is_one(subject_path_)) {
      auto recipe = what_.read(subject_path_, found);
      return recipe ? std::optional(stress_subject{std::move(*recipe), nullptr, faults_}) : std::nullopt;
    }
    trace_file trace(subject_path_);
    auto calls = std::make_shared<recorded_calls>();
    replay_calls_on_nodes(trace.reader(), *calls);
    while (const auto taken = trace.reader().next()) {
      try {
        calls->add(*taken);
      } catch (const std::exception& failure) {
        throw trace.reader().damaged(failure.what());
      }
    }
    if (!trace.reader().is_complete())
      log::warning("the trace is cut short; steps that it lacks get stand-ins");
    stress_subject subject{trace.reader().header().recipe, std::move(calls), faults_};
    what_.apply(subject.recipe, found);
    return subject;
  }

  int stress(const stress_subject& subject, std::size_t slots) const {
    const seed_range seeds{static_cast<std::uint64_t>(first_seed_.value_or(0)),
                           static_cast<std::uint64_t>(seeds_.value_or(first_seed_ ? 1 : 1000))};
    const bool on_terminal = isatty(STDERR_FILENO) != 0;
    auto failing = search_seeds(subject, seeds, {}, [&](std::uint64_t done) {
      if (on_terminal) draw_progress(done, seeds.count);
    });
    if (on_terminal) std::cerr << "\r\x1b[K";
    const auto tried = failing ? failing->seed - seeds.first + 1 : seeds.count;
    // A single seed is a repeat of an earlier finding, and must show exactly that.
    if (failing && seeds.count > 1)
      failing = with_fewest_slots(subject, *failing, slots, std::clamp<std::uint64_t>(10 * tried, 200, 5000));
    const auto slots_shown = failing && failing->slots ? static_cast<std::size_t>(*failing->slots) : slots;
    json_ ? print_json(tried, slots_shown, failing) : print_text(tried, slots_shown, failing);
    try {
      keep_run(subject, failing.value_or(failing_seed{seeds.first, {}, subject.recipe.slots}));
    } catch (const std::runtime_error& failure) {
      log::error(failure.what());
      return exit_status(outcome::error);
    }
    return failing ? 1 : 0;
  }

  /// Throws std::runtime_error if a file cannot be written.
  void keep_run(stress_subject subject, const failing_seed& which) const {
    if (events_.empty() && trace_.empty()) return;
    subject.recipe.slots = which.slots;
    diagnostics reported_already;
    trial_runner runner(std::move(subject), reported_already);
    std::optional<event_file> events;
    std::optional<trace_writer> trace;
    if (!events_.empty()) events.emplace(events_);
    if (!trace_.empty())
      trace.emplace(runner.recipe_for(which.seed), std::vector<std::filesystem::path>{trace_});
    runner.run(which.seed, {events ? &*events : nullptr, trace ? &*trace : nullptr});
    if (events) events->flush();
    if (trace) trace->flush();
    for (const auto& failure :
         {events ? events->failure() : std::nullopt, trace ? trace->failure() : std::nullopt}) {
      if (failure) throw std::runtime_error(*failure);
    }
  }

  std::string repeat_command(const failing_seed& failing) const {
    auto command =
        fmt::format("troupe stress {} --seed {} --seeds 1", shell_word(subject_path_), failing.seed);
    if (failing.slots) command += fmt::format(" --slots {}", *failing.slots);
    if (faults_) command += " --faults";
    if (what_.cycles) command += fmt::format(" --cycles {}", *what_.cycles);
    if (!what_.station.empty()) command += " --station " + shell_word(what_.station);
    if (!what_.answers.empty()) command += " --answers " + shell_word(what_.answers);
    for (const auto& serial : what_.serials) command += " --serial " + shell_word(serial);
    for (const auto& assignment : what_.assignments) command += " --set " + shell_word(assignment);
    return command;
  }

  void print_json(std::uint64_t tried, std::size_t slots, const std::optional<failing_seed>& failing) const {
    json findings = json::array();
    for (const auto& one : failing ? failing->findings : std::vector<finding>()) {
      findings.push_back({{"rule", one.rule},
                          {"message", one.message},
                          {"events", one.events},
                          {"seed", failing->seed},
                          {"slots", slots},
                          {"command", repeat_command(*failing)}});
    }
    std::cout << to_text({{"seeds", tried}, {"findings", std::move(findings)}}) << '\n';
  }

  void print_text(std::uint64_t tried, std::size_t slots, const std::optional<failing_seed>& failing) const {
    if (!failing) {
      std::cout << fmt::format("{} seed{} with {} slot{}{}: nothing found.\n", tried, tried == 1 ? "" : "s",
                               slots, slots == 1 ? "" : "s", faults_ ? " and faults" : "");
      return;
    }
    std::cout << fmt::format("Found after {} seed{}. With seed {} and {} slot{}:\n", tried,
                             tried == 1 ? "" : "s", failing->seed, slots, slots == 1 ? "" : "s");
    const auto& findings = failing->findings;
    for (const auto& one : std::span(findings).first(std::min(findings.size(), most_findings_shown))) {
      std::cout << printable(fmt::format("  {}: {}\n", one.rule, one.message));
    }
    if (findings.size() > most_findings_shown)
      std::cout << fmt::format("  and {} more\n", findings.size() - most_findings_shown);
    std::cout << "Repeat it with:\n  " << printable(repeat_command(*failing)) << '\n';
  }

  std::string subject_path_;
  std::optional<std::int64_t> seeds_;
  std::optional<std::int64_t> first_seed_;
  bool faults_ = false;
  plan_choices what_;
  std::string events_;
  std::string trace_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<verb> stress_verb() {
  return std::make_unique<stress_command>();
}

}  // namespace troupe
