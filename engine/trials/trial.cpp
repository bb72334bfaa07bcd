#include "engine/trials/trial.hpp"

#include <fmt/format.h>

#include "engine/loading/load.hpp"
#include "engine/running/execute.hpp"
#include "engine/trials/simulated_shift.hpp"
#include "records/audit/deadlock_finder.hpp"

namespace troupe {
namespace {

/// Finds waits that would never end, and faults of the engine's own.
class hang_finder : public event_sink {
 public:
  explicit hang_finder(const bool& injected_hang) : injected_hang_(injected_hang) {}

  std::vector<finding> findings;
  /// Once a message has been lost, more exceptions may follow from that.
  bool was_planted = false;

  void write(const event& happened) override {
    if (happened.kind == event_kind::run_error && member(happened.fields, "internal") == true) {
      const auto error = text_member(happened.fields, "error");
      was_planted = was_planted || error.ends_with(outside::crash::cause);
      if (!was_planted) findings.push_back({"internal-error", error, {happened.seq}});
    }
    if (const auto error = text_member(happened.fields, "error");
        happened.kind == event_kind::job_finished && !was_planted && is_own_death(error)) {
      findings.push_back({"internal-error", error, {happened.seq}});
    }
    // A hang that was injected into a step with no timeout is bound to stall that step.
    if (happened.kind != event_kind::job_stalled ||
        (injected_hang_ && member(happened.fields, "for_others") != true))
      return;
    findings.push_back({"never-ends",
                        fmt::format("{} (cycle {}) would wait for ever for {}{}", happened.job.slot,
                                    happened.job.cycle, text_member(happened.fields, "wait"),
                                    happened.step.empty() ? "" : ", at step '" + happened.step + "'"),
                        {happened.seq}});
  }

 private:
  static bool is_own_death(std::string_view error) {
    for (auto at = error.find(supervision::death_notice); at != std::string_view::npos;
         at = error.find(supervision::death_notice, at + 1)) {
      if (!error.substr(at + supervision::death_notice.size()).starts_with(outside::crash::cause))
        return true;
    }
    return false;
  }

  const bool& injected_hang_;
};

class ignored_events : public event_sink {
  void write(const event&) override {}
};

}  // namespace

trial_runner::trial_runner(stress_subject subject, diagnostics& found) : subject_(std::move(subject)) {
  auto recipe = subject_.recipe;
  recipe.simulated = recipe.auto_acknowledge = true;
  recipe.simulates_nodes = subject_.faults;
  recipe.attended = recipe.keeps_samples = recipe.served = false;
  setup_ = load_setup(
      std::move(recipe),
      {.purpose = subject_.calls ? load_purpose::resimulate : load_purpose::simulate,
       .rewrite_script = [this](const std::string& plugin, const call_request& request,
                                call_script script) { return rewrite(plugin, request, std::move(script)); }},
      found);
  ignored_events nobody;
  if (!subject_.faults || found.has_errors()) return;
  // A stand-in for the disk, so that notes of live outputs are late and fail like any call.
  setup_->recipe.process = "simulated";
  setup_->ledger.emplace().source.create = [this](std::shared_ptr<driver_port> port, const driver_instance&) {
    return make_scripted_driver(std::move(port), [this](const call_request&) {
      return call_script{
          .takes = jittered({}),
          .reply = chance(weather_.error_rate / 4) ? call_reply::failure("an injected error") : call_reply()};
    });
  };
  calm_turns_ = execute_simulated(*setup_, {&nobody}, {}).turns;
}

void trial_runner::prepare_snapshots() {
  while (snapshots_.size() < 3) {
    auto& recipe = snapshots_.emplace_back(std::make_shared<run_setup>(*setup_))->recipe;
    recipe.served = true;
    if (snapshots_.size() > 1) recipe.snapshot = fmt::format("edit-{}", snapshots_.size() - 1);
    if (snapshots_.size() > 2 && recipe.station) recipe.station->text += "\n";
  }
  for (const auto& snapshot : snapshots_) {
    snapshot->recipe.auto_acknowledge = setup_->recipe.auto_acknowledge;
    snapshot->recipe.stalled = setup_->recipe.stalled;
  }
}

void trial_runner::forecast_for_the_bench(std::uint64_t seed) {
  std::mt19937_64 random(seed);
  weather_.is_served = random() % 4 == 0;
  const auto any_turn = [&] { return random() % ((weather_.is_served ? 2 : 1) * calm_turns_ + 1); };
  if (random() % 5 == 0) weather_.exception.emplace(any_turn(), random() % 4 == 0 ? 2 : 1);
  for (auto stalls = random() % 5 == 0 ? 1 + random() % 3 : 0; stalls > 0; --stalls) {
    const duration length = std::chrono::milliseconds(10U << (random() % 11));
    weather_.stalls.emplace_back(any_turn(), length);
    setup_->recipe.stalled += length;
  }
  std::ranges::sort(weather_.stalls);
}

void trial_runner::forecast(std::uint64_t seed) {
  random_.seed(seed ^ 0x9E3779B97F4A7C15U);
  injected_hang_ = false;
  setup_->recipe.stalled = {};
  weather_ = {.jitter = static_cast<int>(random_() % 4)};
  if (subject_.faults) {
    const auto rate = [&](double highest) {
      return chance(0.6) ? 0 : highest / static_cast<double>(1U << (random_() % 5));
    };
    weather_.error_rate = rate(0.3);
    weather_.hang_rate = rate(0.3);
    weather_.deaf_rate = rate(1);
    weather_.death_rate = rate(0.1);
    weather_.aborts = chance(0.6) ? 0 : chance(0.6) ? 1 : 2;
    weather_.aborts_a_slot = chance(0.3);
    weather_.operator_away = chance(0.2);
    forecast_for_the_bench(seed);
    if (setup_->uses_nodes()) {
      weather_.network = {.seed = random_(),
                          .most_delay = from_seconds(rate(0.4)),
                          .partition_rate = rate(0.05),
                          .reset_rate = rate(0.05),
                          .restart_rate = rate(0.05),
                          .most_faults = 6};
    }
  }
  setup_->recipe.auto_acknowledge = !weather_.operator_away;
  if (weather_.is_served) prepare_snapshots();
}

const run_recipe& trial_runner::recipe_for(std::uint64_t seed) {
  forecast(seed);
  return weather_.is_served ? snapshots_.front()->recipe : setup_->recipe;
}

bool trial_runner::chance(double rate) {
  return rate > 0 && std::generate_canonical<double, 53>(random_) < rate;
}

/// Round multiples make results and deadlines collide; the other modes pull the slots out of step.
duration trial_runner::jittered(duration planned) {
  if (weather_.jitter == 0) return planned;
  if (weather_.jitter == 1)
    return from_seconds(to_seconds(planned) * static_cast<double>(1 + random_() % 4) / 2);
  const auto spread = weather_.jitter == 2 ? 0.1 : 0.9;
  const auto deviation = 2 * std::generate_canonical<double, 53>(random_) - 1;
  return from_seconds(to_seconds(planned) * (1 + spread * deviation) + spread * (1 + deviation) / 1000);
}

call_script trial_runner::rewrite(const std::string& plugin, const call_request& request,
                                  call_script script) {
  if (auto drawn =
          subject_.calls ? subject_.calls->draw(plugin, request, setup_->plan, random_) : std::nullopt) {
    script = std::move(*drawn);
  } else if (script.takes) {
    script.takes = jittered(*script.takes);
  }
  if (chance(weather_.error_rate)) script.reply = call_reply::failure("an injected error");
  if (chance(weather_.deaf_rate)) script.stop_delay.reset();
  if (chance(weather_.hang_rate)) {
    script.takes.reset();
    injected_hang_ = true;
  }
  return script;
}

std::vector<finding> trial_runner::run(std::uint64_t seed, run_outputs also) {
  forecast(seed);
  virtual_runtime::options options{
      .seed = seed, .job_death_rate = weather_.death_rate, .most_turns = 200'000'000 + 100 * calm_turns_};
  // The fixture keeps checking on its jobs after an exception, so a run that is stuck then never falls quiet.
  if (weather_.exception) options.most_turns = 3'000'000 + 100 * calm_turns_;
  options.exception = weather_.exception;
  options.stalls = weather_.stalls;
  // Sampling for a virtual day after each injected hang would only waste time.
  if (weather_.hang_rate > 0) options.patience = std::chrono::minutes(2);
  for (int abort = 0; abort < weather_.aborts; ++abort)
    options.aborts_at_turn.push_back(random_() % (calm_turns_ + 1));
  std::sort(options.aborts_at_turn.begin(), options.aborts_at_turn.end());
  if (weather_.aborts_a_slot) {
    const auto& slot = setup_->plan.execution.slots[random_() % slots()];
    options.slot_abort.emplace(slot.key, random_() % (calm_turns_ + 1));
  }

  auditor invariants;
  deadlock_finder deadlocks;
  hang_finder hangs(injected_hang_);
  sink_list sinks;
  for (auto* sink : std::initializer_list<event_sink*>{&invariants, &deadlocks, &hangs, also.events}) {
    if (sink != nullptr) sinks.add(*sink);
  }
  std::vector<finding> in_single_runs;
  bool ended = false;
  if (weather_.is_served) {
    const auto first_trace = [&](int run, const run_recipe&) {
      return run_outputs{nullptr, run == 1 ? also.trace : nullptr};
    };
    simulated_shift shift({snapshots_.begin(), snapshots_.end()}, seed, sinks,
                          outputs_of_run ? outputs_of_run : first_trace);
    ended = shift.play(std::move(options), weather_.network).finished;
    in_single_runs = std::move(shift.findings);
  } else {
    ended = execute_simulated(*setup_, {&sinks, also.trace}, std::move(options), weather_.network).finished;
  }
  auto findings = deadlocks.finish();
  findings.insert(findings.end(), hangs.findings.begin(), hangs.findings.end());
  for (auto& broken : invariants.finish()) findings.push_back(std::move(broken));
  findings.insert(findings.end(), in_single_runs.begin(), in_single_runs.end());
  excuse(findings, hangs.was_planted);
  if (!ended)
    findings.insert(std::ranges::find(findings, "cut-short", &finding::rule),
                    {"never-ends", "the run never ends", {}});
  return findings;
}

void trial_runner::excuse(std::vector<finding>& findings, bool had_exception) const {
  // A task that a fault kept from ending by itself looks like one that never would have.
  const bool may_stop_tasks = weather_.hang_rate > 0 || weather_.error_rate > 0 || weather_.death_rate > 0 ||
                              weather_.aborts > 0 || weather_.aborts_a_slot || !weather_.stalls.empty() ||
                              setup_->uses_nodes();
  if (may_stop_tasks)
    std::erase_if(findings, [](const finding& cycle) { return cycle.rule == "task-deadlock"; });
  // A stall makes any wait look long, and times it out.
  if (!weather_.stalls.empty())
    std::erase_if(findings, [](const finding& cycle) { return cycle.rule == "deadlock"; });
  if (!had_exception) return;
  // A lost message may spoil any protocol. What must still hold is a safe bench and an honest verdict for
  // each job.
  constexpr std::array<std::string_view, 7> kept{"left-unsafe", "left-live",  "safe-owed", "pass-after-abort",
                                                 "verdict",     "late-reply", "cut-short"};
  std::erase_if(findings, [&](const finding& broken) {
    return std::ranges::count(kept, broken.rule) == 0 && !broken.message.ends_with("never finished");
  });
}

}  // namespace troupe
