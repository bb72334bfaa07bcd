#include "sequences/rules/step_graph.hpp"

#include <algorithm>

namespace troupe::rules {

step_graph::step_graph(const plan& loaded)
    : plan_(&loaded), lowest_target_(loaded.steps.size()), is_jumped_over_(loaded.steps.size()) {
  const auto count = loaded.steps.size();
  auto lowest = count;
  for (auto index = count; index-- > 0;) {
    for (const auto target : jump_targets(index)) lowest = std::min(lowest, target);
    lowest_target_[index] = lowest;
  }
  step_index farthest = 0;
  for (step_index index = 0; index < count; ++index) {
    auto& target = lowest_target_[index];
    if (target < index) target = std::min(target, lowest_target_[target]);
    is_jumped_over_[index] = farthest > index;
    for (const auto ahead : jump_targets(index)) farthest = std::max(farthest, ahead);
  }
}

std::vector<step_index> step_graph::jump_targets(step_index index) const {
  std::vector<step_index> targets;
  const auto& entry = plan_->steps[index];
  if (!entry.enabled) return targets;
  const auto add = [&](const std::optional<route>& way) {
    if (way && way->target) targets.push_back(*way->target);
  };
  for (const auto* way : {&entry.on_pass, &entry.on_fail, &entry.on_error}) add(*way);
  if (const auto* prompt = std::get_if<prompt_work>(&entry.work)) {
    for (const auto& button : prompt->buttons) add(button.jump);
  }
  return targets;
}

std::vector<step_index> step_graph::successors(step_index index, after ending) const {
  std::vector<step_index> next;
  const auto& steps = plan_->steps;
  const auto& entry = steps[index];
  const auto follow = [&](const std::optional<route>& way, bool goes_on) {
    if (way && way->target) next.push_back(*way->target);
    if (!way && goes_on && index + 1 < steps.size() && steps[index + 1].part == entry.part)
      next.push_back(index + 1);
  };
  if (!entry.enabled) {
    follow({}, ending != after::fault);
    return next;
  }
  const bool goes_on_after_failing =
      ending == after::anything && (entry.part == stage::teardown || !plan_->execution.stop_on_failure);
  const auto follow_ending = [&](bool passed, const std::optional<route>& way) {
    if (ending != (passed ? after::fault : after::pass)) follow(way, passed || goes_on_after_failing);
  };
  if (const auto* prompt = std::get_if<prompt_work>(&entry.work)) {
    for (const auto& button : prompt->buttons) {
      const bool passed = button.action == button_action::pass;
      const auto& usual = passed ? entry.on_pass : entry.on_fail;
      if (button.action != button_action::abort) follow_ending(passed, button.jump ? button.jump : usual);
    }
  } else {
    follow_ending(true, entry.on_pass);
    follow_ending(false, entry.on_fail);
  }
  if (ending != after::pass) follow(entry.on_error, false);
  return next;
}

std::set<step_index> step_graph::reachable(std::vector<step_index> starts, after ending, step_index stop) {
  std::set<step_index> seen;
  while (!starts.empty()) {
    if (!spend()) return {};
    const auto index = starts.back();
    starts.pop_back();
    if (!seen.insert(index).second || index == stop) continue;
    for (const auto next : successors(index, ending)) starts.push_back(next);
  }
  return seen;
}

bool step_graph::can_precede(step_index earlier, step_index later) {
  const auto& first = plan_->steps[earlier];
  const auto& second = plan_->steps[later];
  if (first.part != second.part) return first.part < second.part;
  if (earlier == later || (first.in_pool() && first.pool_group == second.pool_group)) return false;
  if (plan_->execution.by_dependencies) {
    const bool one_at_a_time = plan_->execution.workers == 1 || first.part == stage::teardown;
    const bool starts_first = one_at_a_time && earlier < later && first.prerequisites.empty();
    return starts_first || is_prerequisite(earlier, later);
  }
  if (earlier < later) return true;
  const bool gets_past = is_jumped_over_[later] || second.on_error;
  return gets_past && lowest_target_[earlier] <= later;
}

bool step_graph::is_prerequisite(step_index earlier, step_index later) {
  std::set<step_index> seen;
  for (std::vector open{later}; !open.empty();) {
    const auto index = open.back();
    open.pop_back();
    for (const auto needed : plan_->steps[index].prerequisites) {
      if (needed == earlier || !spend()) return true;
      if (seen.insert(needed).second) open.push_back(needed);
    }
  }
  return false;
}

bool step_graph::spend() {
  if (budget_ == 0) return false;
  --budget_;
  return true;
}

}  // namespace troupe::rules
