#include "actors/station/station.hpp"

#include <fmt/format.h>

#include "actors/bounded_call.hpp"
#include "actors/job/job.hpp"
#include "actors/job/job_record.hpp"
#include "actors/station/registry.hpp"

namespace troupe {
namespace {

class station_actor : public actor_of<station_actor> {
 public:
  explicit station_actor(const run_setup& run)
      : run_(run), registry_(*this, run), slots_(slot_specs().size()) {
    for (const auto& slot : slot_specs())
      slot_numbers_.emplace(slot.key, static_cast<std::size_t>(slot.index) - 1);
  }

  void on(supervision::begin&) {
    announce_run();
    registry_.open(self());
    const bool one_by_one = run_.plan.execution.strategy == slot_strategy::slot_first;
    for (std::size_t slot = 0; slot < (one_by_one ? 1 : slots_.size()); ++slot) start_job(slot);
  }

  /// A slot's next job starts only now, which also bounds what can queue up at the recorder.
  void on(outside::verdict_kept& news) {
    const auto slot = slot_numbers_.at(news.slot);
    slots_[slot].job.reset();
    slots_[slot].setting.reset();
    --running_;
    verdict_ = worst(verdict_, news.verdict);
    if (!news.failure.empty() && !std::exchange(record_failed_, true)) {
      report_error(fmt::format("results cannot be kept, so no more jobs start: {}", news.failure));
    }
    start_job(run_.plan.execution.strategy == slot_strategy::slot_first ? (slot + 1) % slots_.size() : slot);
    if (running_ == 0) close();
  }

  void on(supervision::abort& order) {
    if (finished_ || (abort_ && (abort_->hurry || !order.hurry))) return;
    abort_ = order;
    emit({.kind = event_kind::run_aborting,
          .fields = {{"reason", order.reason}, {"hurry", order.hurry}},
          .level = severity::warning});
    for (const auto& slot : slots_) send(slot.job, order);
    if (order.hurry) plugins_.stop(hurried_limit);
  }

  void on(supervision::stall& news) {
    for (const auto& slot : slots_) send(slot.job, news);
  }

  void on(outside::answered& answer) { send(registry_.desk(), std::move(answer)); }

  void on(supervision::job_died& news) {
    auto& slot = slots_.at(static_cast<std::size_t>(news.slot) - 1);
    const auto name = fmt::format("{}+{}", job_name(*slot.setting), news.record->deaths);
    slot.job = spawn(name, make_job(slot.setting, std::move(news)));
    send(slot.job, supervision::begin{});
    if (abort_) send(slot.job, *abort_);
  }

 private:
  struct slot_state {
    int cycle = 0;
    std::shared_ptr<const job_setting> setting;
    address job;
  };

  const std::vector<slot_spec>& slot_specs() const { return run_.plan.execution.slots; }
  static std::string job_name(const job_setting& job) {
    return fmt::format("job:{}/{}", job.key.slot, job.key.cycle);
  }

  void announce_run() {
    json slots = json::array();
    for (const auto& slot : slot_specs()) slots.push_back({{"key", slot.key}, {"name", slot.name}});
    emit({.kind = event_kind::run_started,
          .fields = {{"format", 1},
                     {"plan", run_.plan.name},
                     {"plan_version", run_.plan.version},
                     {"version", run_.version},
                     {"station", run_.station.name},
                     {"slots", std::move(slots)},
                     {"cycles", run_.recipe.cycles},
                     {"steps", run_.plan.steps.size()},
                     {"teardown_steps", run_.plan.count(stage::teardown)},
                     {"simulated", run_.recipe.simulated},
                     {"stand_ins", run_.stand_ins}}});
  }

  void start_job(std::size_t number) {
    auto& slot = slots_[number];
    if (slot.cycle == run_.recipe.cycles) return;
    if (abort_ || record_failed_) {
      verdict_ = worst(verdict_, record_failed_ ? outcome::error : outcome::aborted);
      return;
    }
    slot.setting = registry_.setting_for(++last_job_, slot_specs()[number], ++slot.cycle);
    slot.job = spawn(job_name(*slot.setting), make_job(slot.setting));
    send(slot.job, supervision::begin{});
    ++running_;
  }

  /// The monitor goes first and the plugins last, so that a late alarm's safe values still reach the wire.
  void close() {
    if (registry_.monitor()) send(registry_.monitor(), supervision::retire{retirements_.add()});
    retirements_.then([this] {
      for (const auto& [name, channel] : registry_.channels())
        send(channel, supervision::retire{retirements_.add()});
      retirements_.then([this] { clean_up_plugins(); });
    });
  }

  void clean_up_plugins() {
    for (const auto& [name, plugin] : registry_.station_plugins()) {
      if (!run_.find_plugin(name)->is_sim)
        plugins_.add(name, plugin, {.kind = call_kind::cleanup},
                     abort_ && abort_->hurry ? hurried_limit : cleanup_limit);
    }
    plugins_.then([this](const std::vector<std::string>& failures) {
      for (const auto& failure : failures) report_error(failure);
      finished_ = true;
      emit({.kind = event_kind::run_finished, .fields = {{"outcome", to_string(verdict_)}}});
    });
  }

  void report_error(const std::string& error) {
    emit({.kind = event_kind::run_error, .fields = {{"error", error}}, .level = severity::error});
  }

  const run_setup& run_;
  registry registry_;
  std::vector<slot_state> slots_;
  std::unordered_map<std::string, std::size_t> slot_numbers_;
  std::size_t running_ = 0;
  job_id last_job_ = 0;
  outcome verdict_ = outcome::pass;
  std::optional<supervision::abort> abort_;
  bool record_failed_ = false;
  bool finished_ = false;
  gathering retirements_{*this};
  plugin_round plugins_{*this};
};

}  // namespace

std::unique_ptr<actor> make_station(const run_setup& run) {
  return std::make_unique<station_actor>(run);
}

}  // namespace troupe
