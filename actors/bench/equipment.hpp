#pragma once

#include "actors/bench/lock_table.hpp"

namespace troupe {

/// The shared actors of one station file. It finds them by name, and starts each when it is first needed, so
/// jobs of different snapshots meet at the same locks, pool stations and instruments.
class equipment {
 public:
  /// Starts the ledger, the links to nodes, the declared channels and the safety monitor. `generation` counts
  /// the station files that the bench has had, from 1.
  equipment(actor& bench, address self, std::shared_ptr<const run_setup> setup, lock_table& locks,
            int generation);

  /// Finds the actors behind the names that the job comes with, and drops the names that have none.
  void equip(job_setting& job);
  void take_back(const job_setting& job);

  struct plugin_instance {
    address at;
    /// The snapshot that it came from.
    std::shared_ptr<const run_setup> setup;
    const plugin_binding* binding = nullptr;
  };
  using named_plugins = std::map<std::string, plugin_instance>;

  const run_setup& setup() const { return *setup_; }
  std::shared_ptr<const bench_directory> directory();
  const address& monitor() const { return monitor_; }
  const address& ledger() const { return ledger_; }
  const job_setting::directory& channels() const { return channels_; }
  const job_setting::directory& links() const { return links_; }
  const named_plugins& station_plugins() const { return station_plugins_; }
  /// The next job to use one of these starts it afresh.
  named_plugins take_out(const std::vector<std::string>& plugins);
  /// Every instance of a plugin, at either scope.
  std::vector<address> all_plugins() const;
  /// Ends every actor but the plugins, which must be retired.
  void dismiss();

 private:
  using pool_directory = std::map<step_index, address>;

  address spawn(const std::string& name, std::unique_ptr<actor> child,
                std::shared_ptr<const run_setup> needs);
  /// Null for what is on this machine.
  address on_node(const std::string& host, std::string_view kind, const std::string& name) const;
  /// Null if there is none of that name. With no slot, the plugin is the station's own instance.
  address plugin_for(const std::shared_ptr<const run_setup>& setup, const std::string& name,
                     const slot_spec* slot);
  address channel_for(const std::string& name);
  std::shared_ptr<const pool_directory> pool_stations_for(const std::shared_ptr<const run_setup>& setup);

  actor* bench_;
  address self_;
  std::shared_ptr<const run_setup> setup_;
  lock_table* locks_;
  int generation_;
  /// An actor that has been replaced may still be alive, so its name gets a new suffix at each use.
  std::map<std::string, int> uses_of_name_;

  address monitor_;
  address ledger_;
  job_setting::directory links_;
  job_setting::directory channels_;
  job_setting::directory pool_stations_;
  named_plugins station_plugins_;
  std::map<std::pair<int, std::string>, plugin_instance> slot_plugins_;
  /// Of the snapshot that was equipped last.
  std::pair<std::shared_ptr<const run_setup>, std::shared_ptr<const pool_directory>> latest_pools_;
};

}  // namespace troupe
