#pragma once

#include "actors/run_setup.hpp"

/// The actors that jobs share. Each has its protocol in messages/.
namespace troupe {

std::unique_ptr<actor> make_lock(std::string resource);
std::unique_ptr<actor> make_pool_station();
std::unique_ptr<actor> make_plugin(std::string name, const plugin_binding& binding, driver_instance instance);
/// What a trace says of a call beside its reply, so that `stress` and `replay --plan` can use it again.
json describe_call(const std::string& plugin, call_kind kind, const call_context& context, duration took);
std::unique_ptr<actor> make_prompt_desk(const run_setup& run);
std::unique_ptr<actor> make_barrier(const plan& loaded);
std::unique_ptr<actor> make_sharing_host(const plan& loaded, address fixture);

struct channel_wiring {
  /// Null for a `sim` channel.
  address plugin;
  /// The channel that this one follows.
  address leader;
  address bench;
  /// Null where none is kept.
  address ledger;
};

std::unique_ptr<actor> make_channel(const run_setup& run, channel_spec spec, channel_wiring wiring);
std::unique_ptr<actor> make_safety_monitor(const run_setup& run, job_setting::directory channels);

/// Whether the alarm aborts and watches a real instrument. No job starts before each such alarm has had a
/// sample or has tripped for want of one; the monitor then sends a `safety::alarm` that is no trip.
bool guards_hardware(const run_setup& run, const alarm_spec& alarm);

}  // namespace troupe
