#pragma once

#include <limits>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "messages/ticket.hpp"

namespace troupe {
struct job_setting;
struct run_setup;
struct bench_directory;
}  // namespace troupe

/// Between the bench and its user, which is the fixture or a node's gateway.
///
///     user ── open ──▶ bench ── opened ──▶ user
///     user ── equip ──▶ bench ── equipped ──▶ user   …   user ── take_back ──▶ bench
///     user ── close ──▶ bench ── closed ──▶ user         (and `open` again, for a changed station file)
///
/// The bench sends `debts` whenever the safe values that it owes have changed.
namespace troupe::bench {

struct open {
  static constexpr std::string_view tag = "bench.open";
  std::shared_ptr<const run_setup> setup;
  /// A node that died drives every safe value, whatever the ledger says.
  bool after_crash = false;
};

/// Every safe value that an earlier process left owing has been tried once.
struct opened {
  static constexpr std::string_view tag = "bench.opened";
  std::shared_ptr<const bench_directory> directory;
};

/// Each job comes with the names that it uses, and goes back with the actors behind them.
struct equip {
  static constexpr std::string_view tag = "bench.equip";
  std::vector<std::shared_ptr<job_setting>> jobs;
};

struct equipped {
  static constexpr std::string_view tag = "bench.equipped";
  std::vector<std::shared_ptr<job_setting>> jobs;
};

/// The job has ended, so locks that only it used may go.
struct take_back {
  static constexpr std::string_view tag = "bench.take_back";
  std::shared_ptr<const job_setting> job;
};

/// No job is left, which ends the life of plugs that last for one execution.
struct rest {
  static constexpr std::string_view tag = "bench.rest";
};

/// Chooses outputs by the job that wrote them last. By default, none.
struct writers {
  job_id first = 1;
  job_id last = 0;
  /// Jobs that have seen to their own outputs. What their shutdown or teardown wrote is meant to stay.
  std::set<job_id> spared;

  static writers all() { return {0, std::numeric_limits<job_id>::max()}; }
  bool include(job_id job) const { return first <= job && job <= last && !spared.contains(job); }
};

/// Makes these writers' live outputs safe.
struct sweep {
  static constexpr std::string_view tag = "bench.sweep";
  writers whose;
};

struct debts {
  static constexpr std::string_view tag = "bench.debts";
  std::set<std::string> channels;
};

/// No job is running. Ends the named plugins, so that they start afresh with new code. Answered by `closed`.
struct renew {
  static constexpr std::string_view tag = "bench.renew";
  std::vector<std::string> plugins;
};

/// Sweeps, waits for all that is owed, and then retires every shared actor. It may be sent again.
struct close {
  static constexpr std::string_view tag = "bench.close";
  writers whose;
  /// An `open` will follow, so the instruments must be let go.
  bool reopens = false;
  /// The debts have had their time already, in which nothing else was written.
  bool has_waited = false;
};

/// A second abort: cleanups get one second. Safe values keep all their time.
struct hurry {
  static constexpr std::string_view tag = "bench.hurry";
};

struct closed {
  static constexpr std::string_view tag = "bench.closed";
  /// A sentence for each cleanup that failed.
  std::vector<std::string> failures;
  /// The outputs that stay as a plan set them, and those whose safe value never got through.
  std::vector<std::pair<std::string, double>> live;
  std::vector<std::string> owed;
};

}  // namespace troupe::bench
