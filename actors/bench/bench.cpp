#include "actors/bench/bench.hpp"

#include <fmt/format.h>

#include "actors/bench/closing_sequence.hpp"
#include "actors/bench/safe_keeping.hpp"
#include "config/invariant.hpp"
#include "messages/ledger.hpp"

namespace troupe {
namespace {

std::vector<address> addresses_in(const job_setting::directory& named) {
  std::vector<address> all;
  all.reserve(named.size());
  for (const auto& [name, one] : named) all.push_back(one);
  return all;
}

class bench_actor : public actor_of<bench_actor> {
 public:
  void on(bench::open& order) {
    invariant(stage_ == stage::shut, "only a shut bench is opened");
    user_ = sender();
    const auto& recipe = order.setup->recipe;
    equipment_.emplace(*this, self(), order.setup, locks_, ++generation_);
    stage_ = stage::opening;
    report_ = {};
    if (generation_ == 1) inherited_ = recipe.inherited;
    for (const auto& spec : order.setup->station.channels) {
      if (order.after_crash && spec.safe) inherited_.push_back({spec.name});
    }
    for (const auto& output : inherited_) inherit(output);
    note_outputs_on_nodes();
    advance();
  }

  void on(bench::equip& request) {
    for (const auto& job : request.jobs) equipment_->equip(*job);
    reply(bench::equipped{std::move(request.jobs)});
  }

  void on(bench::take_back& news) {
    if (equipment_->setup().recipe.has_standing_bench()) equipment_->take_back(*news.job);
  }

  void on(bench::rest&) {
    for (const auto& [name, plugin] : equipment_->station_plugins()) {
      if (plugin.binding->ends_when_idle)
        idle_cleanups_.add(name, plugin.at, {.kind = call_kind::cleanup}, cleanup_limit);
    }
    idle_cleanups_.then([this](const std::vector<std::string>& failures) {
      for (const auto& failure : failures)
        emit({.kind = event_kind::run_error, .fields = {{"error", failure}}, .level = severity::error});
    });
  }

  void on(bench::sweep& order) {
    if (stage_ < stage::retiring_channels) sweep(order.whose);
  }

  void on(channel::debt& news) { outputs_.note(news); }

  void on(bench::renew& order) {
    auto renewed = equipment_->take_out(order.plugins);
    closing_.clean_up(renewed, [this, renewed](std::vector<std::string> failures) {
      std::vector<address> plugins;
      for (const auto& [name, plugin] : renewed) plugins.push_back(plugin.at);
      closing_.retire(plugins,
                      [this, failures = std::move(failures)] { send(user_, bench::closed{failures}); });
    });
  }

  /// A second `close` comes from a user that fears a message was lost. All that is safe to repeat is
  /// repeated.
  void on(bench::close& order) {
    user_ = sender();
    const bool is_repeat = stage_ > stage::open;
    if (!is_repeat) order_ = std::move(order);
    if (!is_repeat) return enter(equipment_ ? stage::retiring_monitor : stage::shut);
    if (!std::exchange(has_moved_on_, false))
      enter(stage_ == stage::settling || stage_ == stage::shut ? stage_ : next_stage());
  }

  void on(bench::hurry&) { closing_.hurry(); }

 private:
  enum class stage : std::uint8_t {
    opening,
    open,
    retiring_monitor,
    settling,
    retiring_channels,
    closing_ledger,
    retiring_links,
    cleaning_up,
    retiring_plugins,
    shut
  };

  bool tries_again() const override { return true; }

  void inherit(const inherited_output& output) {
    const auto channel = equipment_->channels().find(output.channel);
    if (channel == equipment_->channels().end()) {
      const auto error = fmt::format(
          "'{}' may be live, and the station file no longer has it; make it safe by hand", output.channel);
      return emit({.kind = event_kind::run_error, .fields = {{"error", error}}, .level = severity::error});
    }
    outputs_.ask(output.channel, channel->second, {.process = output.process, .inherited = true}, true);
  }

  /// The link cannot wait for the disk before each write, so these count as live from the start.
  void note_outputs_on_nodes() {
    std::vector<std::string> names;
    for (const auto& channel : equipment_->setup().station.channels) {
      if (!channel.host.empty()) names.push_back(channel.name);
    }
    if (names.empty() || !equipment_->ledger()) return;
    noting_.start(equipment_->ledger(), ledger::note(ledger::live, names), debt_patience, {},
                  [this](const call_reply& noted) {
                    if (!noted.succeeded())
                      send(user_, supervision::abort{.reason = noted.error, .by = "ledger"});
                    advance();
                  });
  }

  void sweep(const bench::writers& whose) {
    if (!equipment_->setup().recipe.has_standing_bench()) return;
    for (const auto& spec : equipment_->setup().station.channels) {
      if (spec.safe || !spec.host.empty())
        outputs_.ask(spec.name, equipment_->channels().at(spec.name), {.whose = whose});
    }
  }

  void hear_of_outputs(bool has_settled) {
    if (auto owed = outputs_.owed(); owed != announced_debts_)
      send(user_, bench::debts{announced_debts_ = std::move(owed)});
    if (has_settled && stage_ == stage::settling) wait_for_outputs();
    advance();
  }

  void advance() {
    if (stage_ == stage::opening && outputs_.has_tried_all() && !noting_.is_running()) {
      stage_ = stage::open;
      send(user_, bench::debts{announced_debts_ = outputs_.owed()});
      send(user_, bench::opened{equipment_->directory()});
    }
    if (stage_ == stage::settling && outputs_.is_settled()) enter(stage::retiring_channels);
  }

  stage next_stage() const {
    switch (stage_) {
      case stage::opening:
      case stage::open: return stage::retiring_monitor;
      case stage::retiring_monitor: return stage::settling;
      case stage::settling: return stage::retiring_channels;
      case stage::retiring_channels: return stage::closing_ledger;
      case stage::closing_ledger: return stage::retiring_links;
      case stage::retiring_links: return stage::cleaning_up;
      case stage::cleaning_up: return order_.reopens ? stage::retiring_plugins : stage::shut;
      case stage::retiring_plugins:
      case stage::shut: break;
    }
    return stage::shut;
  }

  void enter(stage next) {
    const bool is_new = std::exchange(stage_, next) != next;
    has_moved_on_ = is_new;
    const auto go_on = [this, next] {
      if (stage_ == next) enter(next_stage());
    };
    switch (next) {
      case stage::opening:
      case stage::open: return;
      case stage::retiring_monitor: return closing_.retire({equipment_->monitor()}, go_on);
      case stage::settling:
        sweep(order_.whose);
        if (!patience_.is_armed()) wait_for_outputs();
        return advance();
      case stage::retiring_channels:
        write_off_debts();
        return closing_.retire(addresses_in(equipment_->channels()), go_on);
      case stage::closing_ledger:
        if (!equipment_->ledger()) return go_on();
        return noting_.start(equipment_->ledger(), ledger::note(ledger::keep, report_.owed), debt_patience,
                             {}, [go_on](const call_reply&) { go_on(); });
      case stage::retiring_links: return closing_.retire(addresses_in(equipment_->links()), go_on);
      case stage::cleaning_up:
        return closing_.clean_up(equipment_->station_plugins(),
                                 [this, go_on](std::vector<std::string> failures) {
                                   report_.failures = std::move(failures);
                                   go_on();
                                 });
      case stage::retiring_plugins: return closing_.retire(equipment_->all_plugins(), go_on);
      case stage::shut: return shut();
    }
  }

  void wait_for_outputs() {
    patience_.start(order_.has_waited ? hurried_limit : debt_patience,
                    [this] { enter(stage::retiring_channels); });
  }

  /// What is still owed passes to the next station file, or through the ledger to the next start.
  void write_off_debts() {
    patience_.cancel();
    if (!equipment_->setup().recipe.has_standing_bench()) return;
    report_.owed = outputs_.give_up();
    report_.live.assign(outputs_.live().begin(), outputs_.live().end());
    for (const auto& output : inherited_) {
      const bool is_orphan = !equipment_->channels().contains(output.channel);
      if (is_orphan && std::ranges::count(report_.owed, output.channel) == 0)
        report_.owed.push_back(output.channel);
    }
    std::erase_if(inherited_, [this](const inherited_output& output) {
      return std::ranges::count(report_.owed, output.channel) == 0;
    });
    for (const auto& name : report_.owed) inherited_.push_back({name, equipment_->setup().recipe.process});
  }

  void shut() {
    if (order_.reopens && equipment_) equipment_->dismiss();
    if (order_.reopens) equipment_.reset();
    send(user_, report_);
  }

  address user_;
  stage stage_ = stage::shut;
  bool has_moved_on_ = false;
  int generation_ = 0;
  lock_table locks_{*this};
  std::optional<equipment> equipment_;
  safe_keeping outputs_{*this, [this](bool has_settled) { hear_of_outputs(has_settled); }};
  std::vector<inherited_output> inherited_;
  std::set<std::string> announced_debts_;
  bounded_call noting_{*this};
  plugin_round idle_cleanups_{*this};
  bench::close order_;
  bench::closed report_;
  timer patience_{*this};
  closing_sequence closing_{*this};
};

}  // namespace

std::unique_ptr<actor> make_bench() {
  return std::make_unique<bench_actor>();
}

}  // namespace troupe
