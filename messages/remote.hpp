#pragma once

#include "messages/event.hpp"
#include "messages/ticket.hpp"
#include "sequences/outcome.hpp"

/// Between a job and the link to a node. All else that a job sends there is the message that it would send to
/// a local lock, station, plugin or channel.
///
///     job ── enrol ──▶ link   …   job ── confirm ──▶ link ── acknowledged ──▶ job ── farewell ──▶ link
///                      link ── lost ──▶ job                  (at any time before that acknowledgement)
namespace troupe::remote {

struct enrol {
  static constexpr std::string_view tag = "remote.enrol";
  job_id job = 0;
  job_key key;
  std::string slot_name;
};

/// What the job held, had set or was waiting for on the node is gone.
struct lost {
  static constexpr std::string_view tag = "remote.lost";
  std::string node;
  std::string reason;
  /// For the work that it ends. It is short if the node may soon grant what the job held to another.
  duration grace{};
  std::vector<std::string> locks;
};

/// Acknowledged when the node has been heard from after all that the job did there, or after `lost`.
struct confirm {
  static constexpr std::string_view tag = "remote.confirm";
  ticket id;
};

struct farewell {
  static constexpr std::string_view tag = "remote.farewell";
  job_id job = 0;
  outcome verdict = outcome::error;
};

}  // namespace troupe::remote
