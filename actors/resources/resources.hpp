#pragma once

#include "actors/run_setup.hpp"

/// The actors that jobs share. Each has its protocol in messages/.
namespace troupe {

std::unique_ptr<actor> make_lock(std::string resource);
std::unique_ptr<actor> make_pool_station();
std::unique_ptr<actor> make_plugin(std::string name, const plugin_binding& binding, driver_instance instance);
std::unique_ptr<actor> make_prompt_desk(const run_setup& run);
std::unique_ptr<actor> make_barrier(const plan& loaded);
std::unique_ptr<actor> make_sharing_host(const plan& loaded, address station);

struct channel_wiring {
  /// Null for a `sim` channel.
  address plugin;
  /// The channel that this one follows.
  address leader;
};

std::unique_ptr<actor> make_channel(const run_setup& run, channel_spec spec, channel_wiring wiring);
std::unique_ptr<actor> make_safety_monitor(const run_setup& run, job_setting::directory channels);

/// Whether the alarm aborts and watches a real instrument. No job starts before each such alarm has had a
/// sample or has tripped for want of one; the monitor then sends a `safety::alarm` that is no trip.
bool guards_hardware(const run_setup& run, const alarm_spec& alarm);

}  // namespace troupe
