#include "records/audit/deadlock_finder.hpp"

#include <fmt/format.h>

namespace troupe {

void deadlock_finder::write(const event& happened) {
  if (happened.kind == event_kind::run_started) allowance_ = allowance_for(happened);
  // A release may be told of after the next request, so only a cycle that lasts is one.
  examine_changes_before(happened.t - allowance_);
  // A real run's lock timeout may be shorter than the allowance.
  if (happened.kind == event_kind::lock_timeout && allowance_ > duration::zero())
    examine(happened.job, duration::max());
  follow_suspects(happened);
  graph_.apply(happened);

  switch (happened.kind) {
    case event_kind::lock_waiting:
    case event_kind::pool_waiting:
    case event_kind::step_started:
    case event_kind::step_finished:
      if (!graph_.ledger().account_of(happened.job).waits.empty())
        changes_.emplace_back(happened.t, happened.job);
      break;
    case event_kind::task_spawned:
      running_tasks_[{happened.job, text_member(happened.fields, "task")}] = happened.seq;
      break;
    case event_kind::task_finished: {
      const auto reason = text_member(happened.fields, "reason");
      const auto task = running_tasks_.extract({happened.job, text_member(happened.fields, "task")});
      if (task && reason != "stopped" && reason != "killed") self_ending_tasks_.insert(task.mapped());
      break;
    }
    default: break;
  }
}

void deadlock_finder::examine_changes_before(duration cutoff) {
  for (; !changes_.empty() && changes_.front().first < cutoff; changes_.pop_front())
    examine(changes_.front().second, cutoff);
}

void deadlock_finder::examine(const job_key& job, duration cutoff) {
  for (const auto& wait : graph_.ledger().account_of(job).waits) {
    if (suspected_.contains(wait.seq)) continue;
    auto cycle = graph_.cycle_through(wait, cutoff);
    if (!cycle) continue;
    for (const auto& stuck : cycle->waiters) {
      suspected_.insert(stuck.seq);
      watched_[stuck.job].emplace(stuck.wanted.is_lock() ? stuck.step : "",
                                  watched_wait{suspects_.size(), stuck.wanted});
    }
    suspects_.push_back({std::move(*cycle)});
  }
}

/// A wait is watched beyond its grant, since a timeout that crossed the grant is told of after it.
void deadlock_finder::follow_suspects(const event& happened) {
  const auto job = watched_.find(happened.job);
  if (job == watched_.end()) return;
  auto& waits = job->second;
  const bool is_pool =
      happened.kind == event_kind::pool_granted || happened.kind == event_kind::pool_withdrawn;
  const auto [first, last] = waits.equal_range(is_pool ? "" : happened.step);
  for (auto watch = first; watch != last; ++watch) {
    auto& watched = suspects_[watch->second.suspect];
    const bool is_its_lock = audit::resource_of(happened) == watch->second.wanted;
    if (happened.kind == event_kind::pool_granted ||
        (happened.kind == event_kind::lock_granted && is_its_lock))
      ++watched.served;
    if (happened.kind == event_kind::lock_timeout && is_its_lock) watched.timed_out = true;
  }
  if (is_pool || happened.kind == event_kind::step_finished) waits.erase(first, last);
  if (waits.empty() || happened.kind == event_kind::job_finished) watched_.erase(job);
}

std::vector<finding> deadlock_finder::finish() {
  examine_changes_before(duration::max());
  std::vector<finding> found;
  for (const auto& [cycle, served, timed_out] : suspects_) {
    const auto ended_by_itself = [&](std::uint64_t task) { return self_ending_tasks_.contains(task); };
    if (std::any_of(cycle.tasks.begin(), cycle.tasks.end(), ended_by_itself)) continue;
    if (!timed_out && served >= cycle.waiters.size()) continue;
    found.push_back({cycle.tasks.empty() ? "deadlock" : "task-deadlock",
                     fmt::format("{}{}", fmt::join(cycle.links, "; "),
                                 timed_out ? "; a lock timeout broke the cycle" : ""),
                     {cycle.events.begin(), cycle.events.end()},
                     timed_out});
  }
  return found;
}

}  // namespace troupe
