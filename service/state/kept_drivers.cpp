#include "service/state/kept_drivers.hpp"

#include <fmt/format.h>

#include <atomic>

#include "drivers/probe.hpp"
#include "sequences/procedure/procedure.hpp"
#include "service/state/plan_watch.hpp"

namespace troupe::service {
namespace {

/// Null if the plan has no such plug.
json definition_of_plug(const plan& loaded, const std::string& name) {
  if (!loaded.procedure) return nullptr;
  for (const auto& plug : loaded.procedure->plugs) {
    if (plug.key == name && plug.scope == plug_scope::station)
      return json::array(
          {plug.python.module, plug.python.name, plug.keywords, plug.env, loaded.procedure->env});
  }
  return nullptr;
}

bool is_defined_alike(const std::string& name, const run_setup& current, const run_setup& next) {
  if (current.station.find_plugin(name) != nullptr)
    return is_same_text(current.recipe.station, next.recipe.station);
  return definition_of_plug(current.plan, name) == definition_of_plug(next.plan, name);
}

}  // namespace

/// Leads to the port of the run in progress. Each run numbers its calls from 1, and the driver sees them
/// shifted, so that nothing late is taken for a call of the next run.
class relay_port : public driver_port {
 public:
  /// Returns the shift.
  call_id connect(std::shared_ptr<driver_port> port) {
    constexpr call_id calls_of_one_run = call_id{1} << 36U;
    const std::lock_guard guard(mutex_);
    port_ = std::move(port);
    return shift_ += calls_of_one_run;
  }

  void disconnect() {
    const std::lock_guard guard(mutex_);
    port_.reset();
  }

  void reply(call_id id, call_reply result) override {
    if (const auto [port, own] = lead(id); own != 0) port->reply(own, std::move(result));
  }
  void reply_after(duration delay, call_id id, call_reply result) override {
    if (const auto [port, own] = lead(id); own != 0) port->reply_after(delay, own, std::move(result));
  }
  void log(call_id id, severity level, std::string text) override {
    if (const auto [port, own] = lead(id); port) port->log(own, level, std::move(text));
  }
  void notify(call_id id, json news) override {
    if (const auto [port, own] = lead(id); own != 0) port->notify(own, std::move(news));
  }

 private:
  /// The id is 0 unless the call is of the connected run.
  std::pair<std::shared_ptr<driver_port>, call_id> lead(call_id id) {
    const std::lock_guard guard(mutex_);
    return {port_, port_ && id > shift_ ? id - shift_ : 0};
  }

  std::mutex mutex_;
  std::shared_ptr<driver_port> port_;
  call_id shift_ = 0;
};

struct kept_drivers::kept_driver {
  std::shared_ptr<relay_port> port = std::make_shared<relay_port>();
  std::unique_ptr<driver> real;
  std::atomic<bool> is_kept{false};
  std::atomic<bool> is_cleaned{false};
};

/// What a run gets in place of the driver itself.
class kept_drivers::loan : public driver {
 public:
  loan(std::shared_ptr<kept_driver> lent, std::shared_ptr<driver_port> port)
      : lent_(std::move(lent)), port_(std::move(port)), shift_(lent_->port->connect(port_)) {}
  ~loan() override { lent_->port->disconnect(); }

  void start(call_id id, const call_request& request) override {
    const bool is_cleanup = request.kind == call_kind::cleanup;
    if (is_cleanup && lent_->is_kept) return port_->reply(id, {call_status::ok, json::object()});
    lent_->is_cleaned = is_cleanup;
    lent_->real->start(id + shift_, request);
  }
  void stop(call_id id) override { lent_->real->stop(id + shift_); }
  void kill(call_id id) override { lent_->real->kill(id + shift_); }
  void tell(call_id id, const json& news) override { lent_->real->tell(id + shift_, news); }
  void forget(call_id id) override { lent_->real->forget(id + shift_); }

 private:
  std::shared_ptr<kept_driver> lent_;
  std::shared_ptr<driver_port> port_;
  call_id shift_;
};

void kept_drivers::lend_to(run_setup& setup) {
  for (auto& [name, binding] : setup.plugins) {
    if (binding.is_sim || binding.ends_when_idle || !binding.source.create) continue;
    binding.source.create = [this, name = name, create = binding.source.create](
                                std::shared_ptr<driver_port> port,
                                const driver_instance& instance) -> std::unique_ptr<driver> {
      if (!instance.slot_key.empty()) return create(std::move(port), instance);
      const std::lock_guard guard(mutex_);
      if (!drivers_.contains(name)) {
        auto fresh = std::make_shared<kept_driver>();
        fresh->real = create(fresh->port, instance);
        drivers_.emplace(name, std::move(fresh));
      }
      const auto& kept = drivers_.at(name);
      kept->is_kept = false;
      return std::make_unique<loan>(kept, std::move(port));
    };
  }
}

void kept_drivers::keep_for(const run_setup& current, const run_setup* next) {
  const std::lock_guard guard(mutex_);
  for (const auto& [name, kept] : drivers_)
    kept->is_kept = next != nullptr && is_defined_alike(name, current, *next);
}

std::vector<std::string> kept_drivers::release_rest() {
  const std::lock_guard guard(mutex_);
  // A driver that the last run never used has had no cleanup from it.
  std::vector<probe_target> unused;
  for (const auto& [name, kept] : drivers_) {
    if (kept->is_kept || kept->is_cleaned) continue;
    const auto lend = [lent = kept](std::shared_ptr<driver_port> port, const driver_instance&) {
      return std::make_unique<loan>(lent, std::move(port));
    };
    unused.push_back({.name = name, .configured = {.create = lend}, .init_timeout = probe_limits().cleanup});
  }
  std::vector<std::string> failures;
  for (const auto& result : probe_plugins(unused)) {
    if (!result.answered)
      failures.push_back(fmt::format("the cleanup of plugin '{}' failed: {}", result.name, result.text));
  }
  std::erase_if(drivers_, [](const auto& entry) { return !entry.second->is_kept; });
  return failures;
}

}  // namespace troupe::service
