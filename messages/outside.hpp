#pragma once

#include <memory>

#include "messages/call.hpp"
#include "messages/ticket.hpp"
#include "sequences/outcome.hpp"

namespace troupe {
class connection;
}

/// What reaches the actors from the world. Given these and the order of all deliveries, a run repeats
/// exactly, so a trace holds them whole. `supervision::begin`, `abort` and `stall` can come from outside too.
namespace troupe::outside {

struct timer_fired {
  static constexpr std::string_view tag = "timer";
  std::uint64_t number = 0;
  duration due{};
};

struct driver_replied {
  static constexpr std::string_view tag = "driver.reply";
  call_id call = 0;
  call_reply reply;
};

struct driver_logged {
  static constexpr std::string_view tag = "driver.log";
  call_id call = 0;
  severity level = severity::info;
  std::string text;
};

struct driver_notified {
  static constexpr std::string_view tag = "driver.news";
  call_id call = 0;
  json news;
};

struct driver_died {
  static constexpr std::string_view tag = "driver.died";
  std::string cause;
};

struct answered {
  static constexpr std::string_view tag = "answer";
  std::string prompt_id;
  std::string button;
  json values;
  std::string by;
};

/// Units that have been admitted as one batch. A service's trace of format 1 has these.
struct start {
  static constexpr std::string_view tag = "start";
  struct unit {
    std::string slot;
    /// Empty to have one generated.
    std::string serial;
  };
  int cycle = 1;
  std::vector<unit> units;
};

struct abort_slot {
  static constexpr std::string_view tag = "abort_slot";
  std::string slot;
  bool hurry = false;
};

/// In such a trace: finish the run once no job is left.
struct finish {
  static constexpr std::string_view tag = "finish";
};

/// A job's verdict has been kept and announced, or `failure` says why it could not be kept.
struct verdict_kept {
  static constexpr std::string_view tag = "verdict_kept";
  std::string slot;
  outcome verdict = outcome::error;
  std::string failure;
};

/// News of a connection to another machine.
struct wire {
  static constexpr std::string_view tag = "wire";
  enum happening : std::uint8_t { opened, frame, closed };
  std::uint64_t number = 0;
  happening what = frame;
  /// The peer's address, the frame, or the cause.
  std::string text;
  /// Only a node hears of `opened`, and a node is never traced.
  std::shared_ptr<connection> accepted;
};

/// In a replay: events of actors whose turns the trace does not have, such as those that outlived its run.
struct echo {
  static constexpr std::string_view tag = "echo";
  std::vector<event> events;
};

/// In such a replay: a job that the fixture started.
struct birth {
  static constexpr std::string_view tag = "birth";
  json facts;
};

/// Kills the job or node that gets it. Only `stress --faults` sends it.
struct crash {
  static constexpr std::string_view tag = "crash";
  static constexpr std::string_view cause = "it was killed on purpose";
};

}  // namespace troupe::outside
