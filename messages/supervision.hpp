#pragma once

#include <memory>
#include <string>

#include "messages/ticket.hpp"

namespace troupe {
struct job_record;
}

/// Between the station and the actors that it starts.
namespace troupe::supervision {

struct begin {
  static constexpr std::string_view tag = "begin";
};

/// Acknowledged when the actor will do and emit nothing more.
struct retire {
  static constexpr std::string_view tag = "retire";
  ticket id;
};

/// To the station, and from it to every job.
struct abort {
  static constexpr std::string_view tag = "abort";
  std::string reason;
  /// Cuts waits and grace periods short.
  bool hurry = false;
};

/// In simulation, nothing more can happen. Steps that wait for their own work end as ERROR; if that frees
/// nothing, those that wait `for_others` do.
struct stall {
  static constexpr std::string_view tag = "stall";
  bool for_others = false;
};

/// Starts the error of a job whose actor died; the cause follows.
inline constexpr std::string_view death_notice = "the job's actor died: ";

/// A job's actor has died. The station gives the record to a successor, which runs teardown.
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
