#include "engine/trials/simulated_shift.hpp"

#include <fmt/format.h>

#include "actors/fixture/plan_run.hpp"

namespace troupe {

class simulated_shift::run_reader : public event_sink {
 public:
  run_reader(simulated_shift& shift, int run, event_sink* also) : shift_(&shift), run_(run), also_(also) {}

  void write(const event& happened) override {
    invariants.write(happened);
    if (also_ != nullptr) also_->write(happened);
    if (happened.place != 0) shift_->merge(happened, run_, began);
  }

  auditor invariants;
  duration began{};

 private:
  simulated_shift* shift_;
  int run_;
  event_sink* also_;
};

simulated_shift::simulated_shift(std::vector<std::shared_ptr<const run_setup>> snapshots, std::uint64_t seed,
                                 event_sink& merged, std::function<run_outputs(int, const run_recipe&)> also)
    : snapshots_(std::move(snapshots)), random_(seed), merged_(&merged), also_(std::move(also)) {
  const auto& first = *snapshots_.front();
  for (const auto& slot : first.plan.execution.slots) starts_left_[slot.key] = first.recipe.cycles + 1;
}

simulated_shift::~simulated_shift() = default;

simulation_end simulated_shift::play(virtual_runtime::options options, const network_weather& weather) {
  const service_parts service{this, {.jobs = 1 + random_() % (2 * starts_left_.size())}};
  const auto first = open(1, snapshots_.front());
  return execute_simulated(*snapshots_.front(), first, std::move(options), weather, service,
                           [this](virtual_runtime& actors) {
                             actors_ = &actors;
                             start_free_slots();
                             if (random_() % 2 == 0) change_plan();
                           });
}

run_outputs simulated_shift::open(int run, const std::shared_ptr<const run_setup>& setup) {
  const auto also = also_ ? also_(run, setup->recipe) : run_outputs();
  return {(runs_[run] = std::make_unique<run_reader>(*this, run, also.events)).get(), also.trace};
}

void simulated_shift::begin(int run, duration at) {
  runs_.at(run)->began = at;
}

void simulated_shift::close(int run) {
  for (auto& broken : runs_.extract(run).mapped()->invariants.finish()) {
    broken.message = fmt::format("in run {} alone, {}", run, broken.message);
    broken.events.clear();
    findings.push_back(std::move(broken));
  }
}

/// Each run counts its cycles from 1, so they are set apart here.
void simulated_shift::merge(event happened, int run, duration began) {
  constexpr int cycles_of_a_run = 1000;
  if (happened.kind == event_kind::job_finished) busy_.erase(happened.job.slot);
  if (happened.kind == event_kind::job_refused) busy_.erase(text_member(happened.fields, "slot"));
  if (happened.kind == event_kind::run_aborting) is_stopping_ = true;
  if (happened.kind == event_kind::run_started) {
    if (run != 1) return;
    happened.fields.erase("run");
  }
  if (happened.kind == event_kind::run_finished) {
    if (!happened.fields.contains("owed")) return;
    happened.fields["outcome"] = to_string(worst_);
  }
  if (happened.kind == event_kind::job_finished)
    worst_ = worst(worst_, parse_outcome(text_member(happened.fields, "outcome")).value_or(outcome::error));
  if (happened.job) happened.job.cycle += (run - 1) * cycles_of_a_run;
  happened.t += began;
  happened.seq = ++last_seq_;
  merged_->write(happened);
}

void simulated_shift::publish() {
  if (is_stopping_ || actors_ == nullptr) return;
  if (changes_left_ > 0 && random_() % 4 == 0) change_plan();
  start_free_slots();
  if (!busy_.empty()) return;
  is_stopping_ = true;
  actors_->post(actors_->head(), supervision::abort{.reason = "the service is stopping", .by = "signal"});
}

void simulated_shift::start_free_slots() {
  const auto& loaded = snapshots_.front()->plan;
  if ((needs_barrier(loaded) || loaded.shares_steps()) && !busy_.empty()) return;
  std::vector<order::unit> units;
  for (auto& [slot, left] : starts_left_) {
    if (left == 0 || !busy_.insert(slot).second) continue;
    --left;
    units.push_back({slot});
  }
  if (!units.empty())
    actors_->post(actors_->head(),
                  order::start{{"operator", [](const order::receipt&) {}}, std::move(units)});
}

void simulated_shift::change_plan() {
  --changes_left_;
  actors_->post(actors_->head(),
                order::change_plan{{"engineer"}, snapshots_.at(random_() % snapshots_.size())});
}

}  // namespace troupe
