#pragma once

#include <set>

#include "actors/run_setup.hpp"
#include "actors/station/lineup.hpp"

namespace troupe {

/// Finds the shared actors by name, and starts each when it is first needed.
class registry {
 public:
  registry(actor& station, const run_setup& run);

  /// Starts the links to nodes, the desk, the barrier, the pool stations, the declared channels and the
  /// safety monitor.
  void open(const address& station);

  /// Expands the names in the plan for one job and finds the actors behind them.
  std::shared_ptr<const job_setting> setting_for(job_id id, const due_unit& unit);

  const address& desk() const { return common_.desk; }
  const address& barrier() const { return common_.barrier; }
  const address& sharing() const { return common_.sharing; }
  const address& monitor() const { return common_.monitor; }
  const job_setting::directory& channels() const { return channels_; }
  const job_setting::directory& station_plugins() const { return station_plugins_; }

  const std::vector<address>& links() const { return common_.links; }
  /// The monitor and the links that know of alarms on real instruments. No job starts before each has spoken.
  std::set<address> guards() const;

  /// Null if the station has none of that name. With no slot, the plugin is the station's own instance.
  address plugin_for(const std::string& name, const slot_spec* slot);
  address channel_for(const std::string& name);

 private:
  /// Null for what is on this machine.
  address on_node(const std::string& host, std::string_view kind, const std::string& name);
  address pool_station_for(step_index index);

  actor* station_;
  const run_setup* run_;
  job_setting common_;
  std::set<std::string> lock_names_;
  std::set<std::string> plugin_names_;
  std::set<std::string> channel_names_;
  job_setting::directory links_;
  job_setting::directory remote_;
  job_setting::directory locks_;
  job_setting::directory channels_;
  job_setting::directory station_plugins_;
  std::map<std::pair<int, std::string>, address> slot_plugins_;
};

}  // namespace troupe
