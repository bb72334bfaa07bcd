#include <fmt/format.h>

#include <span>

#include "records/audit/checker.hpp"

// Neither a stall nor an old plan may help a unit.
namespace troupe::audit {
namespace {

/// A double holds a late instant less exactly than the clock did.
constexpr double rounding_s = 1e-6;

bool aborts_jobs(const event& tripped) {
  // A node's event and its order to abort travel apart.
  return member(tripped.fields, "action") != "warn" && !tripped.fields.contains("node");
}

/// An abort that comes after a job's last step may cross its verdict, and that unit has been tested in full.
class passes : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    switch (happened.kind) {
      case event_kind::job_started: running_[happened.job] = {run_abort_}; break;
      case event_kind::run_aborting: abort_all(run_abort_ = happened.seq); break;
      case event_kind::order_taken: note_order(happened); break;
      case event_kind::alarm_tripped:
        if (aborts_jobs(happened)) note_trip(happened, run);
        break;
      case event_kind::step_finished:
        if (const auto job = running_.find(happened.job); job != running_.end())
          job->second = {job->second.abort_seq, job->second.abort_seq != 0, happened.t};
        break;
      case event_kind::job_finished: finish_job(happened, run); break;
      default: break;
    }
  }

 private:
  struct job_progress {
    std::uint64_t abort_seq = 0;
    bool has_worked_since = false;
    duration last_step_end{};
  };

  struct pass {
    job_key job;
    duration last_step_end{};
    std::uint64_t seq = 0;
  };

  void abort_all(std::uint64_t seq) {
    for (auto& [key, job] : running_) job.abort_seq = job.abort_seq == 0 ? seq : job.abort_seq;
  }

  void note_order(const event& taken) {
    if (member(taken.fields, "order") != "abort") return;
    const auto slot = text_member(taken.fields, "slot");
    const auto job = running_.lower_bound({slot});
    if (job != running_.end() && job->first.slot == slot) job->second.abort_seq = taken.seq;
  }

  void note_trip(const event& tripped, audit_state& run) {
    abort_all(tripped.seq);
    const auto& overdue = member(tripped.fields, "overdue_s");
    if (!overdue.is_number() || !latest_pass_) return;
    if (to_seconds(tripped.t - latest_pass_->last_step_end) + rounding_s >= overdue.get<double>()) return;
    run.report("pass-after-abort",
               fmt::format("{} passed while the alarm '{}' was overdue", job_name(latest_pass_->job),
                           text_member(tripped.fields, "alarm_id")),
               {latest_pass_->seq, tripped.seq});
  }

  void finish_job(const event& finished, audit_state& run) {
    const auto job = running_.extract(finished.job);
    if (!job || member(finished.fields, "outcome") != "PASS") return;
    const auto& [abort_seq, has_worked_since, last_step_end] = job.mapped();
    if (!latest_pass_ || last_step_end > latest_pass_->last_step_end)
      latest_pass_ = {finished.job, last_step_end, finished.seq};
    if (has_worked_since)
      run.report(
          "pass-after-abort",
          job_name(finished.job) + " passed although an abort or an alarm came before its last step ended",
          {abort_seq, finished.seq});
  }

  std::map<job_key, job_progress> running_;
  std::uint64_t run_abort_ = 0;
  std::optional<pass> latest_pass_;
};

class deadlines : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    if (happened.kind == event_kind::step_started && happened.fields.contains("timeout_s"))
      open_[{happened.job, index_of(happened)}] = {member(happened.fields, "timeout_s"), happened.seq};
    if (happened.kind != event_kind::step_finished || open_.empty()) return;
    const auto started = open_.extract({happened.job, index_of(happened)});
    const auto& fields = happened.fields;
    const auto result = text_member(fields, "outcome");
    if (!started || (result != "PASS" && result != "FAIL")) return;
    const auto& [limit, seq] = started.mapped();
    if (!limit.is_number() || !member(fields, "start_s").is_number() || !member(fields, "end_s").is_number())
      return;
    const auto took = member(fields, "end_s").get<double>() - member(fields, "start_s").get<double>();
    if (took <= limit.get<double>() + rounding_s) return;
    run.report("late-reply",
               fmt::format("step '{}' of {} ended as {} after {} s, though its timeout is {} s",
                           happened.step, job_name(happened.job), result, took, to_text(limit)),
               {seq, happened.seq});
  }

 private:
  std::map<std::pair<job_key, std::int64_t>, std::pair<json, std::uint64_t>> open_;
};

class snapshots : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    const auto& fields = happened.fields;
    if (happened.kind == event_kind::plan_changed)
      changes_.emplace_back(text_member(fields, "snapshot"), happened.seq);
    if (happened.kind == event_kind::order_taken && member(fields, "order") == "start" && !changes_.empty()) {
      for (const auto& unit : member(fields, "units"))
        change_before_[text_member(unit, "slot")] = changes_.size() - 1;
    }
    if (happened.kind != event_kind::job_started) return;
    const auto latest = change_before_.extract(happened.job.slot);
    if (!latest) return;
    const auto since = std::span(changes_).subspan(latest.mapped());
    if (std::ranges::count(since, text_member(fields, "snapshot"), &change::first) != 0) return;
    run.report(
        "old-snapshot",
        job_name(happened.job) + " was started after a change of plan, and ran the plan from before it",
        {since.front().second, happened.seq});
  }

 private:
  /// The snapshot, and the `seq` of its `plan.changed`.
  using change = std::pair<std::string, std::uint64_t>;

  std::vector<change> changes_;
  /// By slot: the latest change when its unit was started.
  std::map<std::string, std::size_t> change_before_;
};

}  // namespace

std::unique_ptr<checker> check_passes() {
  return std::make_unique<passes>();
}

std::unique_ptr<checker> check_snapshots() {
  return std::make_unique<snapshots>();
}

std::unique_ptr<checker> check_deadlines() {
  return std::make_unique<deadlines>();
}

}  // namespace troupe::audit
