#include <fmt/format.h>

#include "records/audit/checker.hpp"

// Each wait is judged once, when it ends, against a sorted history of its resource. So a grant costs the same
// with 10 waiters or 10,000, and a waiter that was just leaving when it was passed over can be excused.
namespace troupe::audit {
namespace {

/// The grants of one resource to ever later arrivals. `Arrival` is a `seq` or a time.
template <class Arrival>
class grant_history {
 public:
  struct grant {
    Arrival arrival;
    job_key job;
    std::uint64_t seq;
    duration at;
    bool reported = false;
  };

  void add(Arrival arrival, const event& granted) {
    if (grants_.empty() || arrival > grants_.back().arrival)
      grants_.push_back({arrival, granted.job, granted.seq, granted.t});
  }
  void clear() { grants_.clear(); }

  /// Reports the first grant to one who came after `arrival`, if that grant was before `deadline`.
  void judge(const waiter& wait, const resource& wanted, Arrival arrival, duration deadline,
             audit_state& run) {
    const auto first = std::partition_point(grants_.begin(), grants_.end(),
                                            [&](const grant& one) { return one.arrival <= arrival; });
    if (first == grants_.end() || first->at >= deadline || first->reported) return;
    first->reported = true;
    run.report("queue-order",
               fmt::format("{} went to {} although {} had waited longer", wanted.text(), job_name(first->job),
                           job_name(wait.job)),
               {wait.seq, first->seq});
  }

 private:
  std::vector<grant> grants_;
};

/// A lock tells of its own queue, so the order of its events is exact.
class lock_queues : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    const bool is_grant = happened.kind == event_kind::lock_granted;
    for (const auto& wait : run.ended_waits) {
      if (!wait.wanted.is_lock()) continue;
      judge(wait, is_grant ? duration::max() : run.now - run.allowance, run);
      arrivals_[wait.job][wait.wanted.name] = wait.seq;
    }
    if (is_grant) add_grant(happened, run);
    if (happened.kind == event_kind::job_finished) arrivals_.erase(happened.job);
  }

  void finish(audit_state& run) override {
    for (const auto& [job, account] : run.ledger.accounts()) {
      for (const auto& wait : account.waits) {
        if (wait.wanted.is_lock()) judge(wait, run.now - run.allowance, run);
      }
    }
  }

 private:
  void judge(const waiter& wait, duration deadline, audit_state& run) {
    histories_[wait.wanted.name].judge(wait, wait.wanted, wait.seq, deadline, run);
  }

  void add_grant(const event& granted, const audit_state& run) {
    const auto lock = resource_of(granted);
    const auto waited = arrivals_[granted.job].extract(lock.name);
    auto& history = histories_[lock.name];
    if (run.ledger.queue_length(lock) == run.ended_waits.size()) return history.clear();
    history.add(waited ? waited.mapped() : granted.seq, granted);
  }

  std::map<std::string, grant_history<std::uint64_t>> histories_;
  /// Of waits that have ended. It outlasts a timeout, since a grant may cross that.
  std::map<job_key, std::map<std::string, std::uint64_t>> arrivals_;
};

/// Jobs tell of their own waits for a pool, so only their times can be compared.
class pool_queues : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    if (happened.kind == event_kind::run_started) note_remote_pools(happened);
    if (happened.kind == event_kind::pool_released) {
      auto& station = stations_[resource_of(happened)];
      station.free = {happened.t, happened.t, happened.seq};
    }
    for (const auto& wait : run.ended_waits) {
      if (wait.wanted.is_lock()) continue;
      auto needed = run.ledger.needs(wait);
      // The ledger may not have seen the station that ends this wait before.
      if (happened.kind == event_kind::pool_granted) needed.push_back(resource_of(happened));
      for (const auto& station : needed) judge(wait, station, run);
    }
    if (happened.kind == event_kind::pool_granted) add_grant(happened, run);
  }

  void finish(audit_state& run) override {
    for (const auto& [job, account] : run.ledger.accounts()) {
      for (const auto& wait : account.waits) {
        if (wait.wanted.is_lock()) continue;
        for (const auto& station : run.ledger.needs(wait)) judge(wait, station, run);
      }
    }
  }

 private:
  struct idle_spell {
    duration from{};
    duration to{};
    /// Of the release that began it; 0 before the first grant.
    std::uint64_t seq = 0;
    bool reported = false;
  };

  struct pool_station_history {
    grant_history<duration> grants;
    /// Those longer than the allowance.
    std::vector<idle_spell> spells;
    std::optional<idle_spell> free = idle_spell{};
  };

  /// One station's events cannot show whether a node's pool was serving another station.
  /// Nor can those of one run of a service show whether a pool was serving another run.
  void note_remote_pools(const event& started) {
    has_other_runs_ = started.fields.contains("run");
    for (const auto& peer : member(started.fields, "nodes")) {
      for (const auto& group : member(peer, "pools")) remote_pools_.insert(to_display(group));
    }
  }

  void add_grant(const event& granted, const audit_state& run) {
    const auto wanted = resource_of(granted);
    auto& station = stations_[wanted];
    if (run.ledger.queue_length(wanted) <= run.ended_waits.size()) {
      station = {};
    } else {
      station.grants.add(run.ended_waits.empty() ? granted.t : run.ended_waits[0].since, granted);
      if (station.free && granted.t - station.free->from > run.allowance) {
        station.free->to = granted.t;
        station.spells.push_back(*station.free);
      }
    }
    station.free.reset();
  }

  void judge(const waiter& wait, const resource& needed, audit_state& run) {
    if (remote_pools_.contains(needed.group)) return;
    auto& station = stations_[needed];
    const auto settled = wait.since + run.allowance;
    station.grants.judge(wait, needed, settled, run.now - run.allowance, run);
    const auto spell = std::partition_point(station.spells.begin(), station.spells.end(),
                                            [&](const idle_spell& one) { return one.to <= settled; });
    if (spell != station.spells.end() && !has_other_runs_) judge_spell(wait, needed, *spell, run);
    if (!station.free || has_other_runs_) return;
    station.free->to = run.now;
    judge_spell(wait, needed, *station.free, run);
  }

  static void judge_spell(const waiter& wait, const resource& needed, idle_spell& spell, audit_state& run) {
    const auto wasted = spell.to - std::max(spell.from, wait.since);
    if (wasted <= run.allowance || spell.reported) return;
    spell.reported = true;
    std::vector events{wait.seq};
    if (spell.seq != 0) events.insert(spell.seq < wait.seq ? events.begin() : events.end(), spell.seq);
    run.report("idle-station",
               fmt::format("{} stood free for {} s while {} waited for it", needed.text(), to_seconds(wasted),
                           job_name(wait.job)),
               std::move(events));
  }

  std::map<resource, pool_station_history> stations_;
  std::set<std::string> remote_pools_;
  bool has_other_runs_ = false;
};

}  // namespace

std::unique_ptr<checker> check_lock_queues() {
  return std::make_unique<lock_queues>();
}

std::unique_ptr<checker> check_pool_queues() {
  return std::make_unique<pool_queues>();
}

}  // namespace troupe::audit
