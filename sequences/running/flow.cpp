#include "sequences/running/flow.hpp"

#include <algorithm>

#include "config/invariant.hpp"
#include "sequences/placeholders.hpp"

namespace troupe {
namespace {

const route* route_for(const step& entry, const step_ending& ending) {
  if (ending.result == outcome::aborted) return nullptr;
  if (ending.button_route != nullptr) return ending.button_route;
  const auto& way = is_good(ending.result)           ? entry.on_pass
                    : ending.result == outcome::fail ? entry.on_fail
                                                     : entry.on_error;
  return way ? &*way : nullptr;
}

/// A name with a placeholder may stand for any channel.
bool may_write_target_of(const step& shutdown, const step& other) {
  if (!other.writes_channels()) return false;
  if (shutdown.channels().empty()) return true;
  for (const auto* target : shutdown.channels()) {
    for (const auto* used : other.channels()) {
      if (target->channel == used->channel || has_placeholder(json(target->channel)) ||
          has_placeholder(json(used->channel)))
        return true;
    }
  }
  return false;
}

}  // namespace

flow::flow(const plan& loaded) : plan_(&loaded) {
  if (loaded.execution.by_dependencies) {
    for (const auto& entry : loaded.steps) unmet_.push_back(static_cast<int>(entry.prerequisites.size()));
  }
  enter_section(0);
  settle();
}

std::optional<step_index> flow::next_candidate() {
  if (candidates_.empty()) return {};
  ++awaiting_admission_;
  return candidates_.extract(candidates_.begin()).value();
}

void flow::admit(step_index candidate) {
  invariant(awaiting_admission_ > 0, "only a candidate is admitted");
  --awaiting_admission_;
  admitted_.insert(candidate);
}

std::vector<step_index> flow::next_start() {
  const bool parallel = phase_ == phase::testing && plan_->execution.by_dependencies;
  if (admitted_.empty() || running_ >= (parallel ? plan_->execution.workers : 1)) return {};
  ++running_;
  const auto index = admitted_.extract(admitted_.begin()).value();
  furthest_ = std::max(furthest_, index);
  if (index == plan_->final_shutdown()) shutdown_overtaken_ = false;
  return pool_stations_left_.empty() ? std::vector{index} : pool_stations_left_;
}

bool flow::finish(step_index index, const step_ending& ending) {
  invariant(running_ > 0, "only a step that was started finishes");
  --running_;
  const auto& entry = plan_->steps[index];
  if (ending.began) track_shutdown(index);
  const bool routes = phase_ == phase::testing || phase_ == phase::teardown;
  const auto* way = routes ? route_for(entry, ending) : nullptr;
  if (way != nullptr) {
    if (way->target) {
      go_to(*way->target);
    } else {
      pool_stations_left_.clear();
      stop();
    }
  } else if (phase_ == phase::testing && stops_after(entry, ending.result)) {
    stop();
  } else if (routes) {
    proceed_from(index);
  }
  settle();
  return way != nullptr;
}

void flow::put_back(step_index index) {
  invariant(running_ > 0, "only a step that was started is put back");
  --running_;
  const auto& entry = plan_->steps[index];
  admitted_.insert(entry.in_pool() ? entry.pool_begin : index);
}

void flow::abandon() {
  invariant(running_ > 0, "only a step that was started is abandoned");
  --running_;
  stop();
  // Every teardown step still gets its turn, also those after a loop that was cut short.
  if (phase_ == phase::teardown) {
    const auto& reached = plan_->steps[furthest_];
    go_to(reached.in_pool() ? reached.pool_end : furthest_ + 1);
  }
  settle();
}

void flow::stop() {
  if (phase_ != phase::testing) return;
  phase_ = phase::stopping;
  ended_early_ = true;
  candidates_.clear();
  admitted_.clear();
  pool_stations_left_.clear();
  awaiting_admission_ = 0;
  settle();
}

void flow::begin_closing() {
  invariant(phase_ == phase::stopped, "closing begins once every step has ended");
  phase_ = phase::closing;
  if (owes_shutdown()) admitted_.insert(plan_->final_shutdown().value());
  settle();
}

void flow::begin_teardown() {
  invariant(phase_ == phase::closed, "teardown begins once, after closing");
  phase_ = phase::teardown;
  auto first = section_;
  while (plan_->sections[first].part != stage::teardown) ++first;
  enter_section(first);
  settle();
}

void flow::enter_section(std::size_t number) {
  section_ = number;
  if (!plan_->execution.by_dependencies) return go_to(current().begin);
  for (auto index = current().begin; index < current().end; ++index) {
    if (unmet_[index] == 0) candidates_.insert(index);
  }
}

void flow::go_to(step_index index) {
  pool_stations_left_.clear();
  if (index >= current().end) return;
  const auto& entry = plan_->steps[index];
  for (auto station = entry.pool_begin; station < entry.pool_end; ++station)
    pool_stations_left_.push_back(station);
  candidates_.insert(entry.in_pool() ? entry.pool_begin : index);
}

void flow::proceed_from(step_index index) {
  const auto& entry = plan_->steps[index];
  if (plan_->execution.by_dependencies) {
    for (const auto dependant : entry.dependants) {
      if (--unmet_[dependant] == 0 && dependant < current().end) candidates_.insert(dependant);
    }
    return;
  }
  std::erase(pool_stations_left_, index);
  if (pool_stations_left_.empty()) return go_to(entry.in_pool() ? entry.pool_end : index + 1);
  admitted_.insert(entry.pool_begin);
}

void flow::settle() {
  while (running_ == 0 && awaiting_admission_ == 0 && candidates_.empty() && admitted_.empty()) {
    const bool part_ends =
        section_ + 1 == plan_->sections.size() ||
        (phase_ == phase::testing && plan_->sections[section_ + 1].part == stage::teardown);
    if ((phase_ == phase::testing || phase_ == phase::teardown) && !part_ends) {
      enter_section(section_ + 1);
      continue;
    }
    if (phase_ == phase::testing || phase_ == phase::stopping) phase_ = phase::stopped;
    if (phase_ == phase::closing) phase_ = phase::closed;
    if (phase_ == phase::teardown) phase_ = phase::done;
    return;
  }
}

bool flow::stops_after(const step& entry, outcome result) const {
  if (entry.part == stage::setup && !is_good(result)) return true;
  const auto rule = entry.then.to(result);
  if (rule == reaction::proceed || rule == reaction::stop) return rule == reaction::stop;
  return result == outcome::fail ? plan_->execution.stop_on_failure : !is_good(result);
}

/// A step that comes after the shutdown's writes, by a jump or in parallel, may undo them.
void flow::track_shutdown(step_index finished) {
  const auto shutdown = plan_->final_shutdown();
  if (!shutdown) return;
  if (finished == *shutdown) {
    shutdown_stands_ = !shutdown_overtaken_;
  } else if (!plan_->execution.by_dependencies) {
    shutdown_stands_ = false;
  } else if (may_write_target_of(plan_->steps[*shutdown], plan_->steps[finished])) {
    shutdown_stands_ = false;
    shutdown_overtaken_ = true;
  }
}

bool should_retry(const step& entry, outcome result, bool asked_to_retry, int retries) {
  return retries < entry.retry_limit && (asked_to_retry || entry.then.to(result) == reaction::retry);
}

}  // namespace troupe
