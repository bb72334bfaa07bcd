#include "actors/station/station.hpp"

#include <fmt/format.h>

#include "actors/job/job.hpp"
#include "actors/job/job_record.hpp"
#include "actors/resources/resources.hpp"
#include "actors/runtime/runtime.hpp"
#include "actors/station/closing_sequence.hpp"

namespace troupe {
namespace {

class station_actor : public actor_of<station_actor> {
 public:
  explicit station_actor(const run_setup& run)
      : run_(run),
        registry_(*this, run),
        slots_(slot_specs().size() + 1),
        lineup_(slot_specs().size(), run.plan.execution.strategy == slot_strategy::slot_first,
                !run.plan.shares_steps()),
        takes_units_(run.recipe.served) {
    for (const auto& slot : slot_specs()) slot_numbers_.emplace(slot.key, slot.index);
  }

  void on(supervision::begin&) {
    announce_run();
    registry_.open(self());
    unheard_guards_ = registry_.guards();
    if (run_.recipe.served) return;
    for (const auto& slot : slot_specs()) line_up_cycle(slot.index, 1);
    proceed();
  }

  void on(outside::start& order) {
    barrier::convene batch{order.cycle};
    for (auto& unit : order.units) {
      batch.slots.push_back(slot_numbers_.at(unit.slot));
      lineup_.add({batch.slots.back(), order.cycle, std::move(unit.serial)});
    }
    send(registry_.sharing(), batch);
    send(registry_.barrier(), std::move(batch));
    proceed();
  }

  /// A slot's next job starts only now, which also bounds what can queue up at the recorder.
  void on(outside::verdict_kept& news) {
    const auto slot = slot_numbers_.at(news.slot);
    // Only a damaged trace says so.
    if (!state_of(slot).setting) throw std::logic_error("a verdict was kept for a slot with no job");
    const auto cycle = std::exchange(state_of(slot), {}).setting->key.cycle;
    lineup_.finish(slot);
    send(registry_.sharing(), barrier::leave{{cycle, slot}});
    if (takes_units_ && lineup_.is_idle()) end_execution();
    verdict_ = worst(verdict_, news.verdict);
    if (!news.failure.empty() && record_failure_.empty()) {
      record_failure_ = "results cannot be kept, so no more jobs start: " + news.failure;
      report_error(record_failure_);
    }
    if (!run_.recipe.served && cycle < run_.recipe.cycles) line_up_cycle(slot, cycle + 1);
    proceed();
  }

  void on(sharing::give_way& news) {
    lineup_.give_way(news.slot);
    proceed();
  }

  void on(supervision::abort& order) {
    if (finished_ || (abort_ && (abort_->hurry || !order.hurry))) return;
    abort_ = order;
    takes_units_ = false;
    emit({.kind = event_kind::run_aborting,
          .fields = {{"reason", order.reason}, {"hurry", order.hurry}},
          .level = severity::warning});
    for (auto& slot : slots_) abort_job(slot, order);
    if (order.hurry) closing_sequence_.hurry();
    proceed();
  }

  void on(outside::abort_slot& order) {
    const auto slot = slot_numbers_.at(order.slot);
    for (auto& unit : lineup_.waiting()) unit.aborted = unit.aborted || unit.slot == slot;
    abort_job(state_of(slot), {std::string(operator_abort), order.hurry});
  }

  /// A service carries on when the alarm has cleared. A plain run ends, since it might never clear.
  void on(safety::alarm& news) {
    standing_alarms_[name_of(sender())] = news.alarm_id;
    if (news.alarm_id.empty()) standing_alarms_.erase(name_of(sender()));
    if (!news.tripped || sender() != registry_.monitor()) unheard_guards_.erase(sender());
    if (!news.tripped) return proceed();
    supervision::abort order{fmt::format("the alarm '{}' tripped", news.alarm_id)};
    if (!run_.recipe.served) return on(order);
    for (auto& slot : slots_) abort_job(slot, order);
    proceed();
  }

  void on(outside::finish&) {
    takes_units_ = false;
    proceed();
  }

  void on(supervision::stall& news) {
    for (const auto& slot : slots_) send(slot.job, news);
  }

  void on(outside::answered& answer) { send(registry_.desk(), std::move(answer)); }

  void on(supervision::job_died& news) {
    auto& slot = state_of(news.slot);
    const auto name = fmt::format("{}+{}", job_name(*slot.setting), news.record->deaths);
    slot.job = spawn(name, make_job(slot.setting, std::move(news)));
    send(slot.job, supervision::begin{});
    if (slot.abort) send(slot.job, *slot.abort);
  }

 private:
  struct slot_state {
    std::shared_ptr<const job_setting> setting;
    address job;
    std::optional<supervision::abort> abort;
  };

  static constexpr std::string_view operator_abort = "the operator aborted it";

  slot_state& state_of(int slot) { return slots_.at(static_cast<std::size_t>(slot)); }

  const std::vector<slot_spec>& slot_specs() const { return run_.plan.execution.slots; }
  static std::string job_name(const job_setting& job) {
    return fmt::format("job:{}/{}", job.key.slot, job.key.cycle);
  }

  void announce_run() {
    json slots = json::array();
    for (const auto& slot : slot_specs()) slots.push_back({{"key", slot.key}, {"name", slot.name}});
    json nodes = json::array();
    for (const auto& peer : run_.station.network.nodes) {
      json pools = json::array();
      for (const auto& [group, host] : run_.station.network.pools) {
        if (host == peer.name) pools.push_back(group);
      }
      if (run_.uses_nodes())
        nodes.push_back({{"name", peer.name}, {"address", peer.address.text()}, {"pools", pools}});
    }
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
                     {"stand_ins", run_.stand_ins},
                     {"nodes", std::move(nodes)}}});
  }

  void line_up_cycle(int slot, int cycle) {
    if (cycle > convened_ && (registry_.barrier() || registry_.sharing())) {
      barrier::convene all{convened_ = cycle};
      for (const auto& member : slot_specs()) all.slots.push_back(member.index);
      send(registry_.sharing(), all);
      send(registry_.barrier(), std::move(all));
    }
    due_unit unit{slot, cycle};
    const auto number = unit_number(unit, slot_specs().size());
    if (number <= run_.recipe.serials.size()) unit.serial = run_.recipe.serials[number - 1];
    lineup_.add(std::move(unit));
  }

  /// Starts what may start, refuses what never will, and closes the run when nothing is left.
  void proceed() {
    const auto obstacle = abort_ ? abort_->reason
                          : standing_alarms_.empty()
                              ? record_failure_
                              : fmt::format("the alarm '{}' stands", standing_alarms_.begin()->second);
    if (!obstacle.empty()) {
      for (const auto& unit : std::exchange(lineup_.waiting(), {})) refuse(unit, obstacle);
    }
    while (const auto unit = unheard_guards_.empty() ? lineup_.next() : std::nullopt) start_job(*unit);
    if (lineup_.is_idle() && !takes_units_ && !std::exchange(closing_, true)) close();
  }

  void refuse(const due_unit& unit, const std::string& reason) {
    // A plain run's slot will not come to its later cycles either, in which faster slots may already wait.
    const auto last_cycle = run_.recipe.served ? unit.cycle : std::max(unit.cycle, convened_);
    for (auto cycle = unit.cycle; cycle <= last_cycle; ++cycle) {
      for (const auto* host : {&registry_.barrier(), &registry_.sharing()})
        send(*host, barrier::leave{{cycle, unit.slot}});
    }
    if (!run_.recipe.served) {
      verdict_ = worst(verdict_, record_failure_.empty() ? outcome::aborted : outcome::error);
      return;
    }
    const auto& key = slot_specs()[static_cast<std::size_t>(unit.slot) - 1].key;
    emit({.kind = event_kind::job_refused,
          .fields = {{"slot", key}, {"serial", unit.serial}, {"reason", reason}},
          .level = severity::warning});
  }

  void start_job(const due_unit& unit) {
    auto& slot = state_of(unit.slot);
    slot.setting = registry_.setting_for(++last_job_, unit);
    slot.job = spawn(job_name(*slot.setting), make_job(slot.setting));
    // The abort goes first, so that the job runs nothing but teardown.
    if (unit.aborted) abort_job(slot, {std::string(operator_abort)});
    send(slot.job, supervision::begin{});
  }

  void abort_job(slot_state& slot, const supervision::abort& order) {
    if (!slot.job || (slot.abort && slot.abort->hurry)) return;
    slot.abort = order;
    send(slot.job, order);
  }

  void close() {
    closing_sequence_.start([this](const std::vector<std::string>& failures) {
      for (const auto& failure : failures) report_error(failure);
      finished_ = true;
      emit({.kind = event_kind::run_finished, .fields = {{"outcome", to_string(verdict_)}}});
    });
  }

  void end_execution() {
    for (const auto& [name, plugin] : registry_.station_plugins()) {
      if (run_.find_plugin(name)->ends_when_idle)
        idle_cleanups_.add(name, plugin, {.kind = call_kind::cleanup}, cleanup_limit);
    }
    idle_cleanups_.then([this](const std::vector<std::string>& failures) {
      for (const auto& failure : failures) report_error(failure);
    });
  }

  void report_error(const std::string& error) {
    emit({.kind = event_kind::run_error, .fields = {{"error", error}}, .level = severity::error});
  }

  const run_setup& run_;
  registry registry_;
  std::vector<slot_state> slots_;
  lineup lineup_;
  bool takes_units_;
  std::unordered_map<std::string, int> slot_numbers_;
  int convened_ = 0;
  job_id last_job_ = 0;
  outcome verdict_ = outcome::pass;
  std::optional<supervision::abort> abort_;
  /// By who raised it: the safety monitor, or the link to a node.
  std::map<std::string, std::string> standing_alarms_;
  std::set<address> unheard_guards_;
  std::string record_failure_;
  bool closing_ = false;
  bool finished_ = false;
  plugin_round idle_cleanups_{*this};
  closing_sequence closing_sequence_{*this, run_, registry_};
};

}  // namespace

std::unique_ptr<actor> make_station(const run_setup& run) {
  return std::make_unique<station_actor>(run);
}

}  // namespace troupe
