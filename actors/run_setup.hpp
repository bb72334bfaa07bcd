#pragma once

#include <map>
#include <memory>

#include <set>

#include "actors/runtime/actor.hpp"
#include "drivers/driver.hpp"
#include "records/trace/trace_header.hpp"
#include "sequences/placeholders.hpp"

namespace troupe {

struct plugin_binding {
  configured_driver source;
  plugin_scope scope = plugin_scope::slot;
  duration init_timeout = std::chrono::seconds(30);
  /// True for `sim`, which has nothing to initialise or clean up.
  bool is_sim = false;
  /// At station scope: a service cleans it up whenever its last job has ended.
  bool ends_when_idle = false;
  /// A hash that is equal in two loads exactly when the plugin's settings and code are the same.
  std::string definition;
};

/// One snapshot, loaded: all that the actors need to run it. It never changes.
struct run_setup {
  run_recipe recipe;
  std::string version;
  troupe::plan plan;
  station_spec station;
  std::map<std::string, plugin_binding, std::less<>> plugins;
  /// Set in a simulation with no station file, where it stands in for every plugin that the plan names.
  std::optional<plugin_binding> any_plugin;
  /// Notes on disk which outputs are live; see messages/ledger.hpp. A real run has one if its station has
  /// outputs.
  std::optional<plugin_binding> ledger;
  json answers;
  /// These replace `answers` for single jobs, when a recorded run is judged again.
  std::map<job_key, json> answers_by_job;
  /// What a simulation replaces, in words.
  std::vector<std::string> stand_ins;
  /// The plan, the station file and all code, as they were at load.
  frozen_files files;

  bool uses_nodes() const {
    return !station.network.nodes.empty() && (!recipe.simulated || recipe.simulates_nodes);
  }

  const json& answers_for(const job_key& job) const {
    const auto own = answers_by_job.find(job);
    return own == answers_by_job.end() ? answers : own->second;
  }

  const plugin_binding* find_plugin(std::string_view name) const {
    const auto found = plugins.find(name);
    return found != plugins.end() ? &found->second : any_plugin ? &*any_plugin : nullptr;
  }
};

/// For a setup that outlives the actors.
inline std::shared_ptr<const run_setup> borrowed(const run_setup& setup) {
  return {std::shared_ptr<void>(), &setup};
}

/// Who one job is and whom it can talk to. The fixture and the bench fill it in, and once the job has begun
/// it never changes. The job's tasks share it.
struct job_setting {
  using directory = std::map<std::string, address, std::less<>>;

  std::shared_ptr<const run_setup> run;
  /// Under `serve`, the number of its run, from 1; else 0.
  int run_number = 0;
  /// What its events give as times count from here.
  duration run_began{};
  job_id id = 0;
  job_key key;
  const slot_spec* slot = nullptr;
  std::string serial;
  bool serial_generated = false;

  address fixture;
  address desk;
  /// Null where there is nobody to keep in step with, and where there are no alarms.
  address barrier;
  address monitor;
  /// To the nodes. A directory below holds an alias of one for each thing that is there.
  std::vector<address> links;
  /// Null unless the plan `shares_steps`.
  address sharing;
  directory locks;
  directory plugins;
  directory channels;
  std::shared_ptr<const std::map<step_index, address>> pool_stations;

  scope placeholders(const step_values* results = nullptr) const {
    return {&run->plan, slot, serial, key.cycle, results};
  }
  call_context context() const { return {key, slot->index, serial}; }
  /// Ends the names of its actors. Each run of a service counts its cycles from 1, so the key is not enough.
  std::string name_suffix() const { return run_number == 0 ? "" : "@" + std::to_string(run_number); }
};

/// What the bench's user needs of it, apart from what each job gets.
struct bench_directory {
  address monitor;
  /// The monitor and the links that know of alarms on real instruments. No job starts before each has spoken.
  std::set<address> guards;
  job_setting::directory channels;
  /// For a node's gateway: the plugins of station scope.
  job_setting::directory plugins;
};

}  // namespace troupe
