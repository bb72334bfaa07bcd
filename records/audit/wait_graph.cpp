#include "records/audit/wait_graph.hpp"

#include <fmt/format.h>

#include "records/audit/finding.hpp"

namespace troupe::audit {

/// A walk from one waiter that stops at the first way out: anyone who waits for nothing.
class wait_graph::search {
 public:
  search(wait_graph& graph, const waiter& start, duration cutoff)
      : graph_(graph), start_(start), cutoff_(cutoff) {
    reached_.push_back({&start, 0});
    seen_.insert(start.seq);
  }

  std::optional<wait_cycle> run() {
    for (; at_ < reached_.size(); ++at_) {
      if (is_blocked(*reached_[at_].wait)) continue;
      for (auto on_path = at_; on_path != 0; on_path = reached_[on_path].from)
        graph_.free_.insert(reached_[on_path].wait->seq);
      graph_.free_.insert(start_.seq);
      return {};
    }
    if (!returns_to_start_) return {};
    for (const auto& one : reached_) describe(*one.wait);
    return std::move(cycle_);
  }

 private:
  struct visit {
    const waiter* wait;
    std::size_t from;
  };

  bool is_blocked(const waiter& wait) {
    if (wait.since > cutoff_ || graph_.free_.contains(wait.seq)) return false;
    const auto needed = graph_.ledger_.needs(wait);
    return !needed.empty() &&
           std::all_of(needed.begin(), needed.end(), [&](const resource& one) { return stays_held(one); });
  }

  bool stays_held(const resource& wanted) {
    const auto& holders = graph_.ledger_.holders(wanted);
    if (holders.empty()) return false;
    const auto& holder = holders.back();
    auto& job = graph_.jobs_[holder.job];
    for (const auto& [name, running] : job.tasks) {
      if (running.grants.contains(holder.seq)) return task_stays(holder.job, name);
    }
    if (!wanted.is_lock() || job.kept.contains(holder.seq)) return job_stays(holder.job);
    return step_stays(holder.job, holder.step);
  }

  bool task_stays(const job_key& job, const std::string& name) {
    const auto& tasks = graph_.jobs_[job].tasks;
    const auto found = tasks.find(name);
    if (found == tasks.end() || found->second.is_stopping) return false;
    if (cycle_.tasks.insert(found->second.seq).second) {
      cycle_.events.insert(found->second.seq);
      asides_.push_back(fmt::format("task '{}' runs until {} stops it", name, job_name(job)));
    }
    return job_stays(job);
  }

  bool step_stays(const job_key& job, const std::string& step) {
    for (const auto& wait : graph_.ledger_.account_of(job).waits) {
      if (wait.step != step) continue;
      reach(wait);
      return true;
    }
    const auto& running = graph_.jobs_[job].running;
    const auto found = running.find(step);
    if (found == running.end() || found->second.joins.empty()) return false;
    if (cycle_.events.insert(found->second.seq).second)
      asides_.push_back(
          fmt::format("step '{}' of {} joins task '{}'", step, job_name(job), found->second.joins));
    return task_stays(job, found->second.joins);
  }

  bool job_stays(const job_key& job) {
    const auto& waits = graph_.ledger_.account_of(job).waits;
    const auto& running = graph_.jobs_[job].running;
    if (waits.empty() && running.empty()) return false;
    for (const auto& wait : waits) reach(wait);
    if (!jobs_seen_.insert(job).second) return true;
    return std::all_of(running.begin(), running.end(),
                       [&](const auto& step) { return step_stays(job, step.first); });
  }

  void reach(const waiter& wait) {
    returns_to_start_ = returns_to_start_ || wait.seq == start_.seq;
    if (seen_.insert(wait.seq).second) reached_.push_back({&wait, at_});
  }

  void describe(const waiter& wait) {
    std::vector<std::string> held;
    for (const auto& needed : graph_.ledger_.needs(wait)) {
      const auto& holder = graph_.ledger_.holders(needed).back();
      held.push_back(
          fmt::format("{}, held by {} since step '{}'", needed.text(), job_name(holder.job), holder.step));
      cycle_.events.insert(holder.seq);
    }
    const auto at_step = wait.step.empty() ? "" : fmt::format(" at step '{}'", wait.step);
    cycle_.links.push_back(
        fmt::format("{}{} waits for {}", job_name(wait.job), at_step, fmt::join(held, " or ")));
    cycle_.events.insert(wait.seq);
    cycle_.waiters.push_back(wait);
    if (cycle_.waiters.size() == reached_.size())
      cycle_.links.insert(cycle_.links.end(), asides_.begin(), asides_.end());
  }

  wait_graph& graph_;
  const waiter& start_;
  duration cutoff_;
  std::vector<visit> reached_;
  std::size_t at_ = 0;
  std::set<std::uint64_t> seen_;
  std::set<job_key> jobs_seen_;
  bool returns_to_start_ = false;
  std::vector<std::string> asides_;
  wait_cycle cycle_;
};

std::optional<wait_cycle> wait_graph::cycle_through(const waiter& start, duration cutoff) {
  // Most waiters hold nothing that anyone wants, and so are in no cycle.
  const auto& held = ledger_.account_of(start.job).held;
  if (std::none_of(held.begin(), held.end(),
                   [&](const resource& one) { return ledger_.queue_length(one) > 0; }))
    return {};
  if (cutoff != free_cutoff_) free_.clear();
  free_cutoff_ = cutoff;
  return search(*this, start, cutoff).run();
}

void wait_graph::apply(const event& happened) {
  free_.clear();
  switch (happened.kind) {
    case event_kind::run_started: releases_lag_ = !member(happened.fields, "nodes").empty(); break;
    case event_kind::step_started:
      jobs_[happened.job].running[happened.step] = {happened.seq, text_member(happened.fields, "joins"),
                                                    member(happened.fields, "keeps") == true};
      break;
    case event_kind::step_finished: finish_step(happened); break;
    case event_kind::lock_released:
      if (const auto* held = ledger_.holding_of(happened.job, resource_of(happened)))
        jobs_[happened.job].kept.erase(held->seq);
      break;
    case event_kind::task_spawned: spawn(happened); break;
    case event_kind::task_stopping:
      jobs_[happened.job].tasks[text_member(happened.fields, "task")].is_stopping = true;
      break;
    case event_kind::task_finished:
      jobs_[happened.job].tasks.erase(text_member(happened.fields, "task"));
      break;
    case event_kind::job_finished: jobs_.erase(happened.job); break;
    default: break;
  }
  ledger_.apply(happened);
}

void wait_graph::spawn(const event& spawned) {
  task begun{spawned.seq};
  const auto& listed = member(spawned.fields, "locks");
  for (const auto& held : ledger_.account_of(spawned.job).held) {
    const auto& grant = *ledger_.holding_of(spawned.job, held);
    const bool is_its = listed.is_null() || std::count(listed.begin(), listed.end(), json(held.name)) > 0;
    if (held.is_lock() && grant.step == spawned.step && is_its) begun.grants.insert(grant.seq);
  }
  jobs_[spawned.job].tasks[text_member(spawned.fields, "task")] = std::move(begun);
}

void wait_graph::finish_step(const event& finished) {
  auto& job = jobs_[finished.job];
  const auto ran = job.running.extract(finished.step);
  if (releases_lag_ && (!ran || !ran.mapped().keeps)) return;
  for (const auto& held : ledger_.account_of(finished.job).held) {
    const auto& grant = *ledger_.holding_of(finished.job, held);
    if (held.is_lock() && grant.step == finished.step) job.kept.insert(grant.seq);
  }
}

}  // namespace troupe::audit
