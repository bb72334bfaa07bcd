#pragma once

#include <memory>
#include <string>

#include "messages/ticket.hpp"
#include "sequences/outcome.hpp"

namespace troupe {
struct job_record;
}

/// Between a supervisor and the actors that it starts.
namespace troupe::supervision {

struct begin {
  static constexpr std::string_view tag = "begin";
};

/// Acknowledged when the actor will do and emit nothing more.
struct retire {
  static constexpr std::string_view tag = "retire";
  ticket id;
};

/// To the fixture, and from it to every job.
struct abort {
  static constexpr std::string_view tag = "abort";
  std::string reason;
  /// Cuts waits and grace periods short.
  bool hurry = false;
  /// Who asked for it; empty if Troupe did.
  std::string by;
  /// An exception ended some actor's turn, so a message may have been lost.
  bool internal = false;
};

/// The actor ends, without a reply.
struct dismiss {
  static constexpr std::string_view tag = "dismiss";
};

/// To every job, after an exception in a shared actor. A job that then hears nothing for long hands itself to
/// a successor, whose evictions clear up whatever the lost message left behind.
struct doubt {
  static constexpr std::string_view tag = "doubt";
  static constexpr std::string_view cause = "it heard nothing for too long after an internal error";
};

/// From a job, with its verdict. Safe values do not wait until that is on disk.
struct job_ended {
  static constexpr std::string_view tag = "job_ended";
  int slot = 0;
  outcome verdict = outcome::error;
  /// Whether it has made its own outputs safe.
  bool secured = false;
};

/// In simulation, nothing more can happen. Steps that wait for their own work end as ERROR; if that frees
/// nothing, those that wait `for_others` do.
struct stall {
  static constexpr std::string_view tag = "stall";
  bool for_others = false;
};

/// Starts the error of a job whose actor died; the cause follows.
inline constexpr std::string_view death_notice = "the job's actor died: ";

/// A job's actor has died. The fixture gives the record to a successor, which runs teardown.
struct job_died {
  static constexpr std::string_view tag = "job_died";
  int slot = 0;
  std::shared_ptr<job_record> record;
  std::string cause;
};

/// From a dead job's successor: end all that the ticket's job has open with you. Acknowledged when that is
/// done. Calls are evicted before locks, so that nobody gets an instrument that is still in use.
struct evict {
  static constexpr std::string_view tag = "evict";
  ticket id;
};

}  // namespace troupe::supervision
