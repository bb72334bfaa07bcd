#pragma once

#include "config/comparison.hpp"
#include "messages/bench.hpp"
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
  /// On a node, the process that the write came from.
  std::string process;
};

/// Drives the safe value if the ticket's job made the last write. Answered by `written`.
struct secure {
  static constexpr std::string_view tag = "channel.secure";
  ticket id;
  job_key job;
};

/// From the bench. If the output is live and one of `whose` wrote it last, its safe value is owed from now
/// on. Answered by `settled` once nothing is owed, however long that takes.
struct settle {
  static constexpr std::string_view tag = "channel.settle";
  ticket id;
  bench::writers whose;
  /// On a node, this chooses in place of `whose`: the process that must have written it last.
  std::string process;
  /// A process that died may have left it live, so it is owed whoever wrote it.
  bool inherited = false;
};

struct settled {
  static constexpr std::string_view tag = "channel.settled";
  ticket id;
  /// What it was last told, if it is still live.
  std::optional<double> live_at;
};

/// To the bench, when a safe value has failed to get through, and when it has after all.
struct debt {
  static constexpr std::string_view tag = "channel.debt";
  std::string channel;
  bool owed = false;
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

/// Has the monitor trip every alarm that is overdue, or the fixture pass on every abort. What either sends
/// because of that goes out before its `reviewed`. A job asks both, in that order, before it passes.
struct review {
  static constexpr std::string_view tag = "safety.review";
  ticket id;
};

struct reviewed {
  static constexpr std::string_view tag = "safety.reviewed";
  ticket id;
};

/// To the fixture, when an alarm that aborts has tripped or cleared.
struct alarm {
  static constexpr std::string_view tag = "safety.alarm";
  /// One that stands now, or empty.
  std::string alarm_id;
  bool tripped = false;
};

}  // namespace troupe::safety
