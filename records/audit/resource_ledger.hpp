#pragma once

#include <map>
#include <set>
#include <vector>

#include "messages/event.hpp"

namespace troupe::audit {

/// A lock or a pool station.
struct resource {
  /// Empty for a lock.
  std::string group;
  std::string name;
  /// A station's place in the plan if the events give it, since ids may repeat; else -1.
  std::int64_t index = -1;

  bool is_lock() const { return group.empty(); }
  /// "lock 'dmm'", "station 'rf' of pool 'cal'", or without a name "pool 'cal'".
  std::string text() const;
  auto operator<=>(const resource&) const = default;
};

/// What a `lock.*` or `pool.*` event is about. For a wait on a pool, that is the group without a name.
resource resource_of(const event& happened);

/// The event's `index`, or -1.
std::int64_t index_of(const event& happened);

struct holding {
  job_key job;
  std::string step;
  std::uint64_t seq = 0;
  duration since{};
};

struct waiter {
  job_key job;
  std::string step;
  resource wanted;
  std::uint64_t seq = 0;
  duration since{};
  /// Those of a pool that the job still needs, if its event listed them.
  std::optional<std::vector<resource>> stations;
};

/// Who holds what and who waits for what, as the events tell it, whether or not that is in order.
class resource_ledger {
 public:
  struct account {
    std::vector<resource> held;
    std::vector<waiter> waits;
    std::set<resource> pool_stations_granted;
  };

  /// The waits that the event ends: by a grant, a timeout, a withdrawal, or the end of their step or job.
  /// Ask before `apply`.
  std::vector<waiter> ended_by(const event& happened) const;
  void apply(const event& happened);

  /// More than one only in a faulty run.
  const std::vector<holding>& holders(const resource& held) const;
  const holding* holding_of(const job_key& job, const resource& held) const;
  const account& account_of(const job_key& job) const;
  const std::map<job_key, account>& accounts() const { return accounts_; }
  /// How many wait for a lock, or for any station of a station's pool.
  std::size_t queue_length(const resource& held) const;

  /// What would end the wait. If a pool's event did not say, it is the stations seen so far that the job has
  /// not been granted.
  std::vector<resource> needs(const waiter& wait) const;

 private:
  void end_waits(const event& happened);
  void add_wait(const event& waiting);
  void grant(const event& granted);
  void release(const job_key& job, const resource& held);

  std::map<resource, std::vector<holding>> holders_;
  std::map<resource, std::size_t> queue_lengths_;
  std::map<job_key, account> accounts_;
};

}  // namespace troupe::audit
