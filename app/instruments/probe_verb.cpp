#include "drivers/probe.hpp"

#include <fmt/format.h>

#include <iostream>

#include "app/instruments/instrument_verbs.hpp"
#include "engine/loading/load.hpp"
#include "engine/loading/plan_choices.hpp"
#include "engine/log.hpp"
#include "terminal/text_table.hpp"

namespace troupe {
namespace {

/// Each target gets a thread.
constexpr std::int64_t most_probed_slots = 256;

std::vector<probe_target> targets_of(const run_setup& setup, std::int64_t slots) {
  std::vector<probe_target> targets;
  for (const auto& plugin : setup.station.plugins) {
    const auto* binding = setup.find_plugin(plugin.name);
    if (!plugin.host.empty())
      log::warning(fmt::format("the plugin '{}' is on the node '{}'; run `troupe probe` there", plugin.name,
                               plugin.host));
    if (binding == nullptr || binding->is_sim || !plugin.host.empty()) continue;
    if (binding->scope == plugin_scope::station) {
      targets.push_back({plugin.name, binding->source, {}, binding->init_timeout});
      continue;
    }
    for (const auto& slot : numbered_slots(slots))
      targets.push_back(
          {plugin.name, binding->source, {slot.key, slot.name, slot.index}, binding->init_timeout});
  }
  return targets;
}

void print_probe_table(const std::vector<probe_target>& targets, const std::vector<probe_result>& results) {
  if (targets.empty()) {
    std::cout << "The station has no instruments.\n";
    return;
  }
  text_table table(std::cout, {"PLUGIN", "SLOT", "ANSWERED", "REPLY OR ERROR"});
  for (std::size_t i = 0; i < targets.size(); ++i)
    table.add(
        {results[i].name, targets[i].instance.slot_key, results[i].answered ? "yes" : "NO", results[i].text});
  table.print();
}

void print_probe_json(const std::vector<probe_target>& targets, const std::vector<probe_result>& results) {
  json plugins = json::array();
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const auto& slot = targets[i].instance.slot_key;
    plugins.push_back({{"name", results[i].name},
                       {"slot", slot.empty() ? json() : json(slot)},
                       {"answered", results[i].answered},
                       {results[i].answered ? "text" : "error", results[i].text}});
  }
  std::cout << to_text({{"plugins", std::move(plugins)}}) << '\n';
}

class probe_station : public verb {
 public:
  description describe() const override {
    return {"probe", "Try every instrument of a station and say which answered",
            "troupe probe --station line-3.toml --slots 4"};
  }

  void declare(flag_list& flags) override {
    flags.add("--station", station_, "The station file; by default station.toml in this folder");
    flags.add("--slots", slots_, 1, most_probed_slots,
              "Try each slot's own plugins for so many; 1 by default");
    flags.add("--python", python_, "The Python interpreter; by default .venv, else python3");
    flags.add("--json", as_json_, "Print the result as JSON");
  }

  int run() override {
    if (station_.empty()) station_ = station_beside({});
    if (station_.empty()) throw refusal{"there is no station.toml in this folder; give --station FILE"};
    diagnostics found;
    run_setup setup;
    setup.recipe.station = read_source(station_, found);
    load_station(setup, {load_purpose::run, python_}, found);
    if (!log::report(found)) return exit_refused;
    const auto targets = targets_of(setup, slots_.value_or(1));
    const auto results = probe_plugins(targets);
    as_json_ ? print_probe_json(targets, results) : print_probe_table(targets, results);
    return std::all_of(results.begin(), results.end(), [](const auto& one) { return one.answered; }) ? 0 : 1;
  }

 private:
  std::string station_;
  std::optional<std::int64_t> slots_;
  std::string python_;
  bool as_json_ = false;
};

}  // namespace

std::unique_ptr<verb> probe_verb() {
  return std::make_unique<probe_station>();
}

}  // namespace troupe
