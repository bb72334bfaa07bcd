#pragma once

#include "messages/call.hpp"
#include "messages/ticket.hpp"

/// Each `call` gets exactly one `done`, and only when its work has really ended.
///
///     caller ── call ──▶ plugin ── done ──▶ caller
///     caller ── stop ──▶ plugin: the stop signal, then the grace period, then the kill
///
/// The plugin keeps the grace period itself, so that it holds even if the caller dies.
namespace troupe::plugin {

inline constexpr duration grace_period = std::chrono::seconds(5);

struct call {
  static constexpr std::string_view tag = "plugin.call";
  ticket id;
  call_request request;
};

/// A second `stop` can shorten the grace period, never lengthen it.
struct stop {
  static constexpr std::string_view tag = "plugin.stop";
  ticket id;
  duration grace = grace_period;
};

/// Goes either way while a call runs.
struct news {
  static constexpr std::string_view tag = "plugin.news";
  ticket id;
  json content;
};

struct done {
  static constexpr std::string_view tag = "plugin.done";
  ticket id;
  call_reply reply;
  bool killed = false;
  /// Under `serve`, whose call it was and how long it took, for the trace of the caller's run.
  json facts;
};

/// A safe value has had its time. Answered by `patience`, with more if it only stood in a queue that moves.
struct overdue {
  static constexpr std::string_view tag = "plugin.overdue";
  ticket id;
  duration limit{};
};

struct patience {
  static constexpr std::string_view tag = "plugin.patience";
  ticket id;
  duration left{};
};

/// To each job that a shared plugin has worked for, when its process ends between calls. A channel
/// passes it on to whoever wrote it last, and a task to its job.
struct died {
  static constexpr std::string_view tag = "plugin.died";
  std::string reason;
  /// Any ticket of that job, by which a node finds it.
  ticket of_job;
};

}  // namespace troupe::plugin
