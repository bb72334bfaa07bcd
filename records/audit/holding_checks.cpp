#include <fmt/format.h>

#include "config/text.hpp"
#include "records/audit/checker.hpp"

namespace troupe::audit {
namespace {

class exclusive_holding : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    switch (happened.kind) {
      case event_kind::lock_granted:
      case event_kind::pool_granted: check_grant(happened, run); break;
      case event_kind::lock_released:
      case event_kind::pool_released: check_release(happened, run); break;
      case event_kind::job_finished:
        for (const auto& held : run.ledger.account_of(happened.job).held) {
          run.report("released",
                     fmt::format("{} finished still holding {}", job_name(happened.job), held.text()),
                     {run.ledger.holding_of(happened.job, held)->seq, happened.seq});
        }
        break;
      default: break;
    }
  }

 private:
  static void check_grant(const event& granted, audit_state& run) {
    const auto wanted = resource_of(granted);
    const auto& holders = run.ledger.holders(wanted);
    if (holders.empty()) return;
    run.report("one-holder",
               fmt::format("{} was granted to {} while {} held it", wanted.text(), job_name(granted.job),
                           job_name(holders.back().job)),
               {holders.back().seq, granted.seq});
  }

  static void check_release(const event& released, audit_state& run) {
    const auto held = resource_of(released);
    if (run.ledger.holding_of(released.job, held) != nullptr) return;
    run.report("one-holder",
               fmt::format("{} released {} without holding it", job_name(released.job), held.text()),
               {released.seq});
  }
};

class locks_held : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    switch (happened.kind) {
      case event_kind::step_started: begin(happened, false, happened.step, run); break;
      case event_kind::task_spawned: begin(happened, true, text_member(happened.fields, "task"), run); break;
      case event_kind::step_finished: end(happened, false, happened.step, run); break;
      case event_kind::task_finished: end(happened, true, text_member(happened.fields, "task"), run); break;
      case event_kind::lock_granted: grant(happened, run); break;
      case event_kind::lock_released: release(happened); break;
      case event_kind::job_finished: jobs_.erase(happened.job); break;
      default: break;
    }
  }

 private:
  /// A step or task that is running.
  struct work {
    bool is_task = false;
    std::string name;
    std::int64_t index = -1;
    std::uint64_t seq = 0;
    /// Those that it needs and that have not been released.
    std::vector<std::string> locks;
    /// The first to be released.
    std::string lost;
    std::uint64_t lost_seq = 0;
    duration lost_at{};

    std::string text(const job_key& job) const {
      return fmt::format("{} '{}' of {}", is_task ? "task" : "step", name, job_name(job));
    }
  };

  struct job_work {
    std::vector<work> running;
    /// Each lock that was granted to a step that has yet to start, and that step.
    std::map<std::string, std::string> acquired;
  };

  void begin(const event& started, bool is_task, std::string name, audit_state& run) {
    auto& job = jobs_[started.job];
    work begun{is_task, std::move(name), index_of(started), started.seq};
    for (const auto& lock : member(started.fields, "locks")) begun.locks.push_back(to_display(lock));
    if (!is_task && !started.fields.contains("locks")) {
      for (const auto& [lock, step] : job.acquired) {
        if (step == started.step) begun.locks.push_back(lock);
      }
    }
    for (const auto& lock : begun.locks) {
      job.acquired.erase(lock);
      if (run.ledger.holding_of(started.job, {"", lock}) == nullptr) {
        run.report("locks-held", fmt::format("{} started without lock '{}'", begun.text(started.job), lock),
                   {started.seq});
      }
      for (const auto& other : job.running) {
        if (is_task || other.is_task || std::count(other.locks.begin(), other.locks.end(), lock) == 0)
          continue;
        run.report("locks-held",
                   fmt::format("{} started while step '{}' was using lock '{}'", begun.text(started.job),
                               other.name, lock),
                   {other.seq, started.seq});
      }
    }
    job.running.push_back(std::move(begun));
  }

  /// A lock may be given back just before the end of its work is announced, but no earlier.
  void end(const event& finished, bool is_task, const std::string& name, audit_state& run) {
    auto& job = jobs_[finished.job];
    if (!is_task) std::erase_if(job.acquired, [&](const auto& lock) { return lock.second == name; });
    const auto index = index_of(finished);
    const auto ended = std::find_if(job.running.begin(), job.running.end(), [&](const work& one) {
      return one.is_task == is_task && one.name == name && (one.index == index || one.index < 0 || index < 0);
    });
    if (ended == job.running.end()) return;
    if (ended->lost_seq != 0 && finished.t - ended->lost_at > run.allowance) {
      run.report(
          "locks-held",
          fmt::format("{} ran on after lock '{}' was released", ended->text(finished.job), ended->lost),
          {ended->seq, ended->lost_seq, finished.seq});
    }
    job.running.erase(ended);
  }

  void grant(const event& granted, audit_state& run) {
    auto& job = jobs_[granted.job];
    const auto lock = text_member(granted.fields, "resource");
    job.acquired[lock] = granted.step;
    for (const auto& early : job.running) {
      // A step with an index lists its locks, so it was checked when it started.
      if (early.is_task || early.index >= 0 || early.name != granted.step) continue;
      run.report("locks-held",
                 fmt::format("{} started before it had lock '{}'", early.text(granted.job), lock),
                 {early.seq, granted.seq});
    }
  }

  void release(const event& released) {
    auto& job = jobs_[released.job];
    const auto lock = text_member(released.fields, "resource");
    job.acquired.erase(lock);
    for (auto& user : job.running) {
      if (std::erase(user.locks, lock) == 0 || user.lost_seq != 0) continue;
      user.lost = lock;
      user.lost_seq = released.seq;
      user.lost_at = released.t;
    }
  }

  std::map<job_key, job_work> jobs_;
};

class lock_order : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    switch (happened.kind) {
      case event_kind::lock_waiting:
      case event_kind::lock_granted: check_request(happened, run); break;
      case event_kind::lock_released:
      case event_kind::lock_timeout:
      case event_kind::lock_withdrawn:
      case event_kind::step_started:
      case event_kind::step_finished:
        if (!latest_.empty()) latest_.erase({happened.job, happened.step});
        break;
      default: break;
    }
  }

 private:
  /// A request counts as soon as it waits, since one that is out of order may never be granted.
  void check_request(const event& asked, audit_state& run) {
    auto lock = text_member(asked.fields, "resource");
    auto& [earlier, earlier_seq] = latest_[{asked.job, asked.step}];
    if (std::pair(lower_case(lock), lock) < std::pair(lower_case(earlier), earlier)) {
      run.report("lock-order",
                 fmt::format("step '{}' of {} asked for lock '{}' after '{}'", asked.step,
                             job_name(asked.job), lock, earlier),
                 {earlier_seq, asked.seq});
    }
    earlier = std::move(lock);
    earlier_seq = asked.seq;
  }

  /// The latest lock of each acquisition that is under way.
  std::map<std::pair<job_key, std::string>, std::pair<std::string, std::uint64_t>> latest_;
};

}  // namespace

std::unique_ptr<checker> check_exclusive_holding() {
  return std::make_unique<exclusive_holding>();
}

std::unique_ptr<checker> check_locks_held() {
  return std::make_unique<locks_held>();
}

std::unique_ptr<checker> check_lock_order() {
  return std::make_unique<lock_order>();
}

}  // namespace troupe::audit
