#pragma once

#include "config/comparison.hpp"
#include "messages/event.hpp"
#include "messages/ticket.hpp"
#include "sequences/method_step.hpp"

/// A channel sends its writes to the instrument one at a time, in order of arrival, and emits
/// `method.command.issued` for each. Together the channels are the databus.
namespace troupe::channel {

/// Answered by `written`. A `plugin::stop` with the same ticket cuts it short.
struct write {
  static constexpr std::string_view tag = "channel.write";
  ticket id;
  job_key job;
  std::string step;
  method_kind kind = method_kind::setpoint;
  double value = 0;
};

/// Drives the safe value if the ticket's job made the last write. Answered by `written`.
struct secure {
  static constexpr std::string_view tag = "channel.secure";
  ticket id;
  job_key job;
};

struct written {
  static constexpr std::string_view tag = "channel.written";
  ticket id;
  /// Empty if the write was accepted.
  std::string error;
  /// It was refused because an alarm stands.
  bool locked_out = false;
};

/// Answered by `latest`.
struct peek {
  static constexpr std::string_view tag = "channel.peek";
  ticket id;
};

struct latest {
  static constexpr std::string_view tag = "channel.latest";
  ticket id;
  std::optional<double> value;
};

/// Acknowledged at the first later sample that matches.
struct watch {
  static constexpr std::string_view tag = "channel.watch";
  ticket id;
  comparison op = comparison::greater;
  double threshold = 0;
};

/// Ends a `watch` or a `subscribe`.
struct unwatch {
  static constexpr std::string_view tag = "channel.unwatch";
  ticket id;
};

/// Asks for a `sample` message for each sample; a follower gets one for each accepted write too.
/// Acknowledged once sampling has begun.
struct subscribe {
  static constexpr std::string_view tag = "channel.subscribe";
  ticket id;
  bool follower = false;
};

struct sample {
  static constexpr std::string_view tag = "channel.sample";
  ticket id;
  double value = 0;
};

/// From the safety monitor. While `alarm_id` is not empty, only the safe value may be written.
struct lock_out {
  static constexpr std::string_view tag = "channel.lock_out";
  std::string alarm_id;
  bool drive_safe = false;
};

}  // namespace troupe::channel

/// A step's `safety_overrides` hold from an acknowledged `suspend` until `restore`.
namespace troupe::safety {

struct suspend {
  static constexpr std::string_view tag = "safety.suspend";
  ticket id;
  std::vector<alarm_override> changes;
};

struct restore {
  static constexpr std::string_view tag = "safety.restore";
  ticket id;
};

/// To the station, when an alarm that aborts has tripped or cleared.
struct alarm {
  static constexpr std::string_view tag = "safety.alarm";
  /// One that stands now, or empty.
  std::string alarm_id;
  bool tripped = false;
};

}  // namespace troupe::safety
