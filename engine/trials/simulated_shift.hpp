#pragma once

#include <list>
#include <random>

#include "engine/running/execute.hpp"
#include "records/audit/auditor.hpp"

namespace troupe {

/// Plays `troupe serve` in virtual time: an operator who starts each slot again and again, and an engineer
/// who changes the plan meanwhile. It audits each run alone, and passes on the events of all as one run.
class simulated_shift : public run_shelf {
 public:
  /// `snapshots` are the plans to change among, the first being the one to begin with. `also` may give a
  /// run's trace and a further reader of its events.
  simulated_shift(std::vector<std::shared_ptr<const run_setup>> snapshots, std::uint64_t seed,
                  event_sink& merged, std::function<run_outputs(int run, const run_recipe&)> also);
  ~simulated_shift() override;

  simulation_end play(virtual_runtime::options options, const network_weather& weather);

  /// What the audits of the single runs found.
  std::vector<finding> findings;

 private:
  class run_reader;

  run_outputs open(int run, const std::shared_ptr<const run_setup>& setup) override;
  void begin(int run, duration at) override;
  bool is_full(int /*run*/) const override { return false; }
  void close(int run) override;
  void publish() override;

  void merge(event happened, int run, duration began);
  void start_free_slots();
  void change_plan();

  std::vector<std::shared_ptr<const run_setup>> snapshots_;
  std::mt19937_64 random_;
  event_sink* merged_;
  std::function<run_outputs(int, const run_recipe&)> also_;
  virtual_runtime* actors_ = nullptr;
  std::map<int, std::unique_ptr<run_reader>> runs_;
  std::uint64_t last_seq_ = 0;
  /// By slot key.
  std::map<std::string, int> starts_left_;
  std::set<std::string> busy_;
  outcome worst_ = outcome::pass;
  int changes_left_ = 3;
  bool is_stopping_ = false;
};

}  // namespace troupe
