#include "sequences/rules/rules.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

namespace troupe::rules {
namespace {

void check_identities(const plan& loaded, const reporter& report) {
  std::unordered_map<std::string_view, const step*> by_id;
  std::unordered_map<std::string_view, const step*> by_uid;
  for (const auto& entry : loaded.steps) {
    const auto* namesake = by_id.emplace(entry.id, &entry).first->second;
    if (namesake != &entry && (entry.uid.empty() || namesake->uid.empty())) {
      report.error(entry.at,
                   about(entry, "the id is repeated (first on line {}); rename one, or give {}",
                         namesake->at.line, loaded.procedure ? "it another 'key'" : "each a 'uid'"));
    }
    const auto* twin = entry.uid.empty() ? &entry : by_uid.emplace(entry.uid, &entry).first->second;
    if (twin != &entry)
      report.error(entry.at,
                   about(entry, "step '{}' has the same uid '{}'; give one a new uid", twin->id, entry.uid));
  }
}

void check_pool_sizes(const plan& loaded, const reporter& report) {
  std::map<std::string_view, int> sizes;
  for (const auto& entry : loaded.steps) ++sizes[entry.pool_group];
  for (const auto& entry : loaded.steps) {
    if (!entry.in_pool() || sizes[entry.pool_group] >= 2) continue;
    report.error(
        entry.at,
        about(entry,
              "the pool group '{}' requires at least 2 steps; add another, or use 'locks' for one station",
              entry.pool_group));
  }
}

void drop_disabled(plan& loaded) {
  // A disabled step's new index is that of the next enabled one, which is where a jump to it lands.
  std::vector<step_index> renumbered{0};
  for (const auto& entry : loaded.steps) renumbered.push_back(renumbered.back() + (entry.enabled ? 1 : 0));
  std::erase_if(loaded.steps, [](const step& entry) { return !entry.enabled; });
  for (auto& span : loaded.sections) span = {span.part, renumbered[span.begin], renumbered[span.end]};
  for (step_index index = 0; index < loaded.steps.size(); ++index) {
    for (auto* way : loaded.steps[index].routes()) {
      if (way->target) way->target = renumbered[*way->target];
    }
    for (auto& prerequisite : loaded.steps[index].prerequisites) {
      prerequisite = renumbered[prerequisite];
      loaded.steps[prerequisite].dependants.push_back(index);
    }
  }
}

void check_pool_routes(const step& entry, const reporter& report) {
  const auto refuse = [&](const route& way) {
    report.error(way.at, about(entry,
                               "a jump after a pass would skip stations of the pool group '{}'; move "
                               "'on_pass' or the button's 'jump_to' to a step after the group",
                               entry.pool_group));
  };
  if (entry.on_pass) refuse(*entry.on_pass);
  if (const auto* prompt = std::get_if<prompt_work>(&entry.work)) {
    for (const auto& button : prompt->buttons) {
      if (button.jump && button.action == button_action::pass) refuse(*button.jump);
    }
  }
}

/// A jump to `teardown` is harmless among the steps, but can mean more than it seems to in the other lists.
void check_early_ends(const plan& loaded, const reporter& report) {
  for (const auto& entry : loaded.steps) {
    const auto check = [&](const std::optional<route>& way, bool after_pass) {
      if (!way || way->target || way->written != "teardown") return;
      if (entry.part == stage::setup && after_pass) {
        report.warning(
            way->at,
            about(entry, "this jump skips all of 'steps', so the unit can pass untested; remove it"));
      } else if (entry.part == stage::teardown && !after_pass && &entry != &loaded.steps.back()) {
        report.warning(way->at,
                       about(entry, "this jump skips the rest of teardown after a fault; remove it"));
      }
    };
    check(entry.on_pass, true);
    check(entry.on_fail, false);
    check(entry.on_error, false);
    if (const auto* prompt = std::get_if<prompt_work>(&entry.work)) {
      for (const auto& button : prompt->buttons) {
        if (button.action != button_action::abort) check(button.jump, button.action == button_action::pass);
      }
    }
  }
}

}  // namespace

void link_pools(plan& loaded, const reporter& report) {
  std::map<std::string_view, const step*> last_of_group;
  for (const auto& span : loaded.sections) {
    for (auto begin = span.begin, end = begin; begin < span.end; begin = end) {
      const auto& first = loaded.steps[begin];
      while (end < span.end && loaded.steps[end].pool_group == first.pool_group) ++end;
      if (!first.in_pool()) continue;
      auto& last = last_of_group[first.pool_group];
      if (last != nullptr) {
        report.error(first.at,
                     about(first, "all steps in the pool group '{}' must be adjacent; move it next to '{}'",
                           first.pool_group, last->id));
      }
      last = &loaded.steps[end - 1];
      for (auto index = begin; index < end; ++index) {
        loaded.steps[index].pool_begin = begin;
        loaded.steps[index].pool_end = end;
        check_pool_routes(loaded.steps[index], report);
      }
    }
  }
}

void link_and_check(plan& loaded, const reporter& report) {
  check_identities(loaded, report);
  check_pool_sizes(loaded, report.on("pool"));
  link_routes(loaded, report);
  link_dependencies(loaded, report);
  link_tasks(loaded, report);
  check_locks(loaded, report.on("lock"));
  check_step_order(loaded, report);
  check_jump_loops(loaded, report);
  const auto first_main = std::find_if(loaded.steps.begin(), loaded.steps.end(),
                                       [](const step& entry) { return entry.part == stage::steps; });
  const auto main_at = first_main == loaded.steps.end() ? std::nullopt : std::optional(first_main->at);
  drop_disabled(loaded);
  if (main_at && loaded.count(stage::steps) == 0) {
    report.error(*main_at, "every step is disabled, so any unit would pass untested; enable at least one");
  }
  check_early_ends(loaded, report);
  link_pools(loaded, report.on("pool"));
  check_lock_order(loaded, report.on("lock"));
}

}  // namespace troupe::rules
