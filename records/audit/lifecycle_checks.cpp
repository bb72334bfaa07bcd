#include <fmt/format.h>

#include <unordered_map>

#include "records/audit/checker.hpp"

namespace troupe::audit {
namespace {

bool belongs_to_a_job(event_kind kind) {
  if (kind == event_kind::job_refused) return false;
  const auto name = to_string(kind);
  const auto family = name.substr(0, name.find('.'));
  return family == "job" || family == "step" || family == "lock" || family == "pool" || family == "barrier" ||
         family == "task" || family == "prompt";
}

class lifecycles : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    if (happened.kind == event_kind::run_finished) return finish_run(happened, run);
    if (!happened.job) {
      if (belongs_to_a_job(happened.kind))
        run.report("inside-job", fmt::format("{} names no job", to_string(happened.kind)), {happened.seq});
      return;
    }
    if (happened.kind == event_kind::job_started) return start_job(happened, run);
    const auto found = running_.find(happened.job);
    if (found == running_.end()) return report_outside(happened, run);
    auto& job = found->second;
    const auto named = [&](std::string_view what, std::string_view field) {
      return activity{what, text_member(happened.fields, field), -1, happened.seq};
    };
    switch (happened.kind) {
      case event_kind::step_started: begin(job, step_of(happened), happened, run); break;
      case event_kind::step_finished: finish_step(job, happened, run); break;
      // Where ids repeat and there is no index, a new request shows that this is another step.
      case event_kind::lock_waiting: job.last_finishes.erase(happened.step); break;
      case event_kind::task_spawned: begin(job, named("task", "task"), happened, run); break;
      case event_kind::task_finished: end(job, named("task", "task"), happened, run); break;
      case event_kind::prompt_shown: begin(job, named("prompt", "prompt_id"), happened, run); break;
      case event_kind::prompt_answered:
      case event_kind::prompt_unanswered: end(job, named("prompt", "prompt_id"), happened, run); break;
      case event_kind::job_finished:
        report_open(job, happened.job, happened, run);
        finished_[happened.job] = happened.seq;
        running_.erase(found);
        break;
      default: break;
    }
  }

 private:
  struct activity {
    std::string_view what;
    std::string name;
    std::int64_t index = -1;
    std::uint64_t seq = 0;

    bool is(const activity& other) const {
      return what == other.what && name == other.name &&
             (index == other.index || index < 0 || other.index < 0);
    }
    std::string text(const job_key& job) const {
      return fmt::format("{} '{}' of {}", what, name, job_name(job));
    }
  };

  struct step_finish {
    std::int64_t index = -1;
    json attempt;
    std::uint64_t seq = 0;
  };

  struct running_job {
    std::uint64_t seq = 0;
    std::vector<activity> open;
    std::unordered_map<std::string, step_finish> last_finishes;
  };

  static activity step_of(const event& happened) {
    return {"step", happened.step, index_of(happened), happened.seq};
  }

  static auto find_open(running_job& job, const activity& wanted) {
    return std::find_if(job.open.begin(), job.open.end(),
                        [&](const activity& one) { return one.is(wanted); });
  }

  static void begin(running_job& job, activity begun, const event& happened, audit_state& run) {
    if (const auto same = find_open(job, begun); same != job.open.end()) {
      run.report("ends-once", begun.text(happened.job) + " began again before it had ended",
                 {same->seq, begun.seq});
    } else {
      job.open.push_back(std::move(begun));
    }
  }

  static void end(running_job& job, const activity& ended, const event& happened, audit_state& run) {
    if (const auto same = find_open(job, ended); same != job.open.end()) {
      job.open.erase(same);
    } else {
      run.report("ends-once", ended.text(happened.job) + " ended twice, or without beginning", {ended.seq});
    }
  }

  /// A step may finish without having started, but no attempt finishes twice.
  static void finish_step(running_job& job, const event& finished, audit_state& run) {
    const auto step = step_of(finished);
    const auto& attempt = member(finished.fields, "attempt");
    auto& last = job.last_finishes[finished.step];
    if (const auto same = find_open(job, step); same != job.open.end()) {
      job.open.erase(same);
    } else if (last.seq != 0 && last.index == step.index && last.attempt == attempt) {
      run.report("ends-once", step.text(finished.job) + " finished twice", {last.seq, finished.seq});
    }
    last = {step.index, attempt, finished.seq};
  }

  static void report_open(const running_job& job, const job_key& key, const event& last, audit_state& run) {
    for (const auto& open : job.open)
      run.report("ends-once", open.text(key) + " never ended", {open.seq, last.seq});
  }

  void start_job(const event& started, audit_state& run) {
    if (finished_.contains(started.job)) return report_outside(started, run);
    const auto [job, is_new] = running_.try_emplace(started.job, running_job{started.seq});
    if (!is_new)
      run.report("ends-once", job_name(started.job) + " started twice", {job->second.seq, started.seq});
  }

  void report_outside(const event& stray, audit_state& run) const {
    const auto what = fmt::format("{} of {}", to_string(stray.kind), job_name(stray.job));
    if (const auto ended = finished_.find(stray.job); ended != finished_.end()) {
      run.report("inside-job", what + " follows its job.finished", {ended->second, stray.seq});
    } else {
      run.report("inside-job", what + " comes before its job.started", {stray.seq});
    }
  }

  /// In a stream that is cut short, what is still open may yet have ended.
  void finish_run(const event& finished, audit_state& run) {
    for (const auto& [key, job] : running_) {
      run.report("ends-once", job_name(key) + " never finished", {job.seq, finished.seq});
      report_open(job, key, finished, run);
    }
  }

  std::map<job_key, running_job> running_;
  std::map<job_key, std::uint64_t> finished_;
};

class task_grace : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    // A task on a node cannot end before the node has answered, or has been found to be lost.
    if (happened.kind == event_kind::run_started && !member(happened.fields, "nodes").empty())
      network_allowance_ = std::chrono::seconds(3);
    if (happened.kind != event_kind::task_stopping && happened.kind != event_kind::task_finished &&
        happened.kind != event_kind::task_spawned)
      return;
    const task_key task{happened.job, text_member(happened.fields, "task")};
    if (happened.kind == event_kind::task_spawned) tasks_[task] = {};
    const auto found = tasks_.find(task);
    if (found == tasks_.end()) return;
    if (happened.kind == event_kind::task_stopping && !found->second)
      found->second = {happened.t, happened.seq};
    if (happened.kind != event_kind::task_finished) return;
    report_if_late(task, found->second, run);
    tasks_.erase(found);
  }

  void finish(audit_state& run) override {
    for (const auto& [task, told] : tasks_) report_if_late(task, told, run);
  }

 private:
  using task_key = std::pair<job_key, std::string>;
  /// The time and `seq` of the first `task.stopping`.
  using stop_signal = std::optional<std::pair<duration, std::uint64_t>>;

  void report_if_late(const task_key& task, const stop_signal& told, audit_state& run) const {
    // A double holds a late instant less exactly than the clock did.
    constexpr duration grace = std::chrono::seconds(5) + std::chrono::microseconds(1);
    if (!told || run.now - told->first <= grace + run.allowance + network_allowance_) return;
    run.report("task-grace",
               fmt::format("task '{}' of {} was still running {} s after it was told to stop", task.second,
                           job_name(task.first), to_seconds(run.now - told->first)),
               {told->second, run.last_seq});
  }

  std::map<task_key, stop_signal> tasks_;
  duration network_allowance_{};
};

}  // namespace

std::unique_ptr<checker> check_lifecycles() {
  return std::make_unique<lifecycles>();
}

std::unique_ptr<checker> check_task_grace() {
  return std::make_unique<task_grace>();
}

}  // namespace troupe::audit
