#pragma once

#include "actors/run_setup.hpp"
#include "actors/runtime/runtime.hpp"

/// Stations and nodes. docs/nodes.md has the protocol, and what it does and does not guarantee.
///
///     job ──▶ link ═══ network ═══ gateway ──▶ lock, pool station, plugin, channel
namespace troupe {

/// A label such as "lock:dmm" names one thing on a node.
namespace hosted {
inline constexpr std::string_view lock = "lock";
inline constexpr std::string_view pool = "pool";
inline constexpr std::string_view plugin = "plugin";
inline constexpr std::string_view channel = "channel";

inline std::string label(std::string_view kind, std::string_view name) {
  return std::string(kind).append(":").append(name);
}
inline std::string_view kind_of(std::string_view label) {
  return label.substr(0, label.find(':'));
}
inline std::string name_in(std::string_view label) {
  return std::string(label.substr(label.find(':') + 1));
}
}  // namespace hosted

/// All follows from the one time after which a node gives up on a silent station.
struct lease_times {
  duration timeout = std::chrono::seconds(3);

  duration heartbeat() const { return timeout / 6; }
  /// A station trusts its grants for this long after sending a heartbeat that was answered.
  duration lease() const { return timeout * 2 / 3; }
  /// Then its work gets this long to stop, which leaves as long again for the kill.
  duration grace() const { return timeout / 6; }
};

/// Keeps in `tripped`, by alarm id, the fields of each `alarm.tripped` that has not cleared.
inline void note_alarm_event(json& tripped, const event& happened) {
  if (happened.kind == event_kind::alarm_tripped)
    tripped[text_member(happened.fields, "alarm_id")] = happened.fields;
  if (happened.kind == event_kind::alarm_cleared) tripped.erase(text_member(happened.fields, "alarm_id"));
}

/// A station's end. It sends the fixture a `safety::alarm` as soon as it has first joined or failed to.
std::unique_ptr<actor> make_node_link(const run_setup& run, const node_spec& peer);

struct gateway_options {
  lease_times times;
  /// Differs at each start of a node, and so voids all earlier tokens.
  std::uint64_t incarnation = 0;
  /// It then drives every safe value, and waits out the leases that it may have granted.
  bool after_crash = false;
  /// A simulated node keeps its events to itself.
  bool quiet = false;
  /// Starts the flow of `outside::wire`.
  std::function<void(inlet)> listen;
};

/// A node's end. It stands in the place of the fixture.
std::unique_ptr<actor> make_gateway(const run_setup& hosted, gateway_options options);

}  // namespace troupe
