#include <fmt/format.h>

#include <iostream>

#include "app/nodes/node_verbs.hpp"
#include "config/text.hpp"
#include "engine/loading/load.hpp"
#include "engine/log.hpp"
#include "engine/running/line_status.hpp"
#include "terminal/text_table.hpp"

namespace troupe {
namespace {

std::string claimant_text(const json& who) {
  if (who.is_null()) return "-";
  return fmt::format("{}/{}{}", text_member(who, "station"), text_member(who, "slot"),
                     who.contains("lost") ? " (lost)" : "");
}

void print_resources(const json& resources) {
  constexpr std::size_t most_named = 3;
  if (resources.empty()) return fmt::print("\nNo lock or pool station is held.\n");
  std::cout << '\n';
  text_table table(std::cout, {"Resource", "Holder", ">Held for", ">Waiting", "Next"});
  for (const auto& one : resources) {
    const auto& holder = member(one, "holder");
    std::vector<std::string> next;
    for (const auto& waiter : member(one, "queue")) {
      if (next.size() < most_named) next.push_back(claimant_text(waiter));
    }
    table.add({text_member(one, "kind") + " " + text_member(one, "name"), claimant_text(holder),
               holder.is_null() ? "-" : fmt::format("{:.1f} s", holder.value("for_s", 0.0)),
               to_display(member(one, "waiting")), fmt::format("{}", fmt::join(next, ", "))});
  }
  table.print();
}

void print_stations(const json& stations) {
  if (stations.empty()) return fmt::print("No station has used it.\n");
  std::cout << '\n';
  text_table table(std::cout,
                   {"Station", "State", "Plan", ">Slots", ">Passed", ">Failed", ">Not judged", ">Yield"});
  for (const auto& one : stations) {
    std::vector<std::string> row;
    for (const auto* key : {"name", "state", "plan", "slots", "passed", "failed", "not_judged"})
      row.push_back(to_display(member(one, key)));
    const auto& share = member(one, "yield");
    row.push_back(share.is_number() ? fmt::format("{:.1f}%", 100 * share.get<double>()) : "-");
    table.add(std::move(row));
  }
  table.print();
}

void print_node(const json& peer) {
  auto heading = fmt::format("{} at {}: {}", text_member(peer, "name"), text_member(peer, "address"),
                             text_member(peer, "health"));
  if (peer.contains("error"))
    return fmt::print("{}\n", printable(heading + ": " + text_member(peer, "error")));
  heading += fmt::format(" (Troupe {}, running for {:.0f} s)", text_member(peer, "version"),
                         peer.value("uptime_s", 0.0));
  if (const auto alarm = text_member(peer, "alarm"); !alarm.empty())
    heading += fmt::format("\nThe alarm '{}' stands.", alarm);
  for (const auto& [channel, error] : member(peer, "unsafe").items())
    heading += fmt::format("\n'{}' could not be made safe: {}", channel, to_display(error));
  fmt::print("{}\n", printable(heading));
  print_resources(member(peer, "resources"));
  print_stations(member(peer, "stations"));
}

class nodes_command : public verb {
 public:
  description describe() const override {
    return {"nodes", "Show the health, holders, queues and stations of each node",
            "troupe nodes --station station.toml"};
  }

  void declare(flag_list& flags) override {
    flags.add("--station", station_, "The station file that names the nodes; station.toml by default");
    flags.add("--json", as_json_, "Print JSON");
  }

  int run() override {
    diagnostics found;
    run_setup setup{.recipe = {.station = read_source(station_, found)}};
    load_station(setup, {load_purpose::run}, found);
    if (!log::report(found)) return exit_refused;
    if (setup.station.network.nodes.empty())
      throw refusal{fmt::format("{} names no node; add [nodes.NAME] with its 'address'", station_)};
    const auto line = line_status(setup.station.network);
    if (as_json_) fmt::print("{}\n", to_text(line));
    bool all_up = true;
    for (const auto& peer : line["nodes"]) {
      all_up = all_up && peer["health"] == "up";
      if (as_json_) continue;
      if (&peer != &line["nodes"].front()) fmt::print("\n");
      print_node(peer);
    }
    return all_up ? 0 : 1;
  }

 private:
  std::string station_ = "station.toml";
  bool as_json_ = false;
};

}  // namespace

std::unique_ptr<verb> nodes_verb() {
  return std::make_unique<nodes_command>();
}

}  // namespace troupe
