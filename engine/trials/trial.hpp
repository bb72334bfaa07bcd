#pragma once

#include <random>

#include "actors/nodes/virtual_network.hpp"
#include "actors/recorder/recorder.hpp"
#include "engine/trials/recorded_calls.hpp"
#include "records/audit/auditor.hpp"

namespace troupe {

struct stress_subject {
  run_recipe recipe;
  /// Set when the subject is a trace.
  std::shared_ptr<const recorded_calls> calls;
  bool faults = false;
};

/// Runs one subject under seed after seed, and checks each run. Use it from one thread.
class trial_runner {
 public:
  /// It may be run only if `found` has no errors.
  trial_runner(stress_subject subject, diagnostics& found);

  std::size_t slots() const { return setup_->plan.execution.slots.size(); }

  /// The recipe of that seed's run, for a trace of it.
  const run_recipe& recipe_for(std::uint64_t seed);

  /// One seed always gives the same run. `also.events` may be null.
  /// Of a seed that plays `serve`, it gets the events of all runs as one, and the trace of the first.
  std::vector<finding> run(std::uint64_t seed, run_outputs also = {});

  /// If set, it gives the outputs for each run of a seed that plays `serve`.
  std::function<run_outputs(int run, const run_recipe&)> outputs_of_run;

 private:
  /// What one seed does to a run. Most faults are off in any one seed, so that none hides the others.
  struct weather {
    int jitter = 0;
    double error_rate = 0;
    double hang_rate = 0;
    double deaf_rate = 0;
    double death_rate = 0;
    int aborts = 0;
    bool aborts_a_slot = false;
    bool operator_away = false;
    network_weather network;
    bool is_served = false;
    std::optional<std::pair<std::uint64_t, int>> exception;
    std::vector<std::pair<std::uint64_t, duration>> stalls;
  };

  void forecast(std::uint64_t seed);
  void forecast_for_the_bench(std::uint64_t seed);
  void prepare_snapshots();
  void excuse(std::vector<finding>& findings, bool had_exception) const;
  bool chance(double rate);
  duration jittered(duration planned);
  call_script rewrite(const std::string& plugin, const call_request& request, call_script script);

  stress_subject subject_;
  std::unique_ptr<run_setup> setup_;
  /// For `serve`: the plan, the same as if it had been edited, and with an edited station file.
  std::vector<std::shared_ptr<run_setup>> snapshots_;
  std::mt19937_64 random_;
  weather weather_;
  bool injected_hang_ = false;
  /// The length of an undisturbed run, so that an abort can fall anywhere in it.
  std::uint64_t calm_turns_ = 0;
};

}  // namespace troupe
