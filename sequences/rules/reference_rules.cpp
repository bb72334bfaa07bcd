#include <algorithm>
#include <map>
#include <set>
#include <span>
#include <unordered_map>

#include "config/text.hpp"
#include "sequences/rules/rules.hpp"

namespace troupe::rules {
namespace {

/// Finds the step that a jump or a dependency names: by UID first, then by id.
class step_finder {
 public:
  step_finder(const plan& loaded, const reporter& report) : loaded_(loaded), report_(report) {}

  /// `what` is the referring key, as in "jump_to".
  std::optional<step_index> find(const step& from, std::string_view what, const std::string& name,
                                 position at) {
    build();
    auto matches = by_uid_.contains(name) ? by_uid_[name] : by_id_[name];
    if (matches.empty()) {
      std::vector<std::string_view> ids;
      // Suggestions cost a pass over the plan each, so a plan that is wrong throughout gets only some.
      constexpr int most_suggestions = 100;
      for (const auto& entry :
           std::span(loaded_.steps).first(++misses_ > most_suggestions ? 0 : loaded_.steps.size())) {
        if (entry.part == from.part) ids.push_back(entry.id);
      }
      report_.error(at, about(from, "'{}' names '{}', but no {}{}", what, name,
                              loaded_.procedure ? "phase has that key" : "step has that id or uid",
                              suggestion(name, ids)));
    } else if (matches.size() > 1) {
      report_.error(at, about(from, "'{}' names '{}', but several steps have that id; name the uid of one",
                              what, name));
    } else if (const auto part = loaded_.steps[matches[0]].part; part != from.part) {
      report_.error(at, about(from, "'{}' names '{}', which is in '{}'; name a step of the same list, '{}'",
                              what, name, list_name(part), list_name(from.part)));
    } else if (const auto& needed = loaded_.steps[matches[0]];
               needed.shared != from.shared && needed.shared == (from.part == stage::teardown)) {
      report_.error(
          at, about(from, "'{}' names '{}', which runs in a later stage; give both one 'scope'", what, name));
    } else {
      return matches[0];
    }
    return {};
  }

  bool list_has(stage part, const std::string& name) {
    build();
    const auto in_list = [&](step_index index) { return loaded_.steps[index].part == part; };
    return by_uid_.contains(name) || std::any_of(by_id_[name].begin(), by_id_[name].end(), in_list);
  }

 private:
  std::string_view list_name(stage part) const {
    return loaded_.procedure && part == stage::steps ? "main" : to_string(part);
  }

  void build() {
    if (!by_id_.empty()) return;
    for (step_index index = 0; index < loaded_.steps.size(); ++index) {
      by_id_[loaded_.steps[index].id].push_back(index);
      if (!loaded_.steps[index].uid.empty()) by_uid_[loaded_.steps[index].uid] = {index};
    }
  }

  const plan& loaded_;
  const reporter& report_;
  int misses_ = 0;
  std::unordered_map<std::string, std::vector<step_index>> by_id_;
  std::unordered_map<std::string, std::vector<step_index>> by_uid_;
};

void refuse_listed_features(step& entry, const reporter& report) {
  constexpr std::string_view fix =
      R"(cannot be used with "order": "dependencies"; remove it, or use "order": "listed")";
  for (const auto* way : entry.routes()) report.error(way->at, about(entry, "a jump ('jump_to') {}", fix));
  if (entry.in_pool()) report.error(entry.at, about(entry, "a pool group {}", fix));
  if (entry.locking != lock_mode::step)
    report.error(entry.at, about(entry, "the lock_mode 'create' or 'release' {}", fix));
}

/// The steps with each after its prerequisites. Those in or behind a circle are left out.
std::vector<step_index> dependency_order(const plan& loaded) {
  std::vector<std::vector<step_index>> dependants(loaded.steps.size());
  std::vector<std::size_t> unmet;
  std::vector<step_index> order;
  for (step_index index = 0; index < loaded.steps.size(); ++index) {
    for (const auto prerequisite : loaded.steps[index].prerequisites)
      dependants[prerequisite].push_back(index);
    unmet.push_back(loaded.steps[index].prerequisites.size());
    if (unmet.back() == 0) order.push_back(index);
  }
  for (std::size_t next = 0; next < order.size(); ++next) {
    for (const auto dependant : dependants[order[next]]) {
      if (--unmet[dependant] == 0) order.push_back(dependant);
    }
  }
  return order;
}

void report_circles(const plan& loaded, const std::vector<step_index>& order, const reporter& report) {
  std::vector<bool> ordered(loaded.steps.size());
  for (const auto index : order) ordered[index] = true;
  auto seen = ordered;
  for (step_index start = 0; start < loaded.steps.size(); ++start) {
    std::vector<step_index> path;
    auto at = start;
    for (; !seen[at];) {
      seen[at] = true;
      path.push_back(at);
      const auto& needs = loaded.steps[at].prerequisites;
      at = *std::find_if(needs.begin(), needs.end(), [&](step_index index) { return !ordered[index]; });
    }
    std::string circle;
    for (auto member = std::find(path.begin(), path.end(), at); member != path.end(); ++member) {
      circle += loaded.steps[*member].id + " -> ";
    }
    const auto& entry = loaded.steps[at];
    if (!circle.empty())
      report.error(entry.depends_on[0].at,
                   about(entry, "'depends_on' is circular ({}{}); remove one link", circle, entry.id));
  }
}

/// A disabled step still orders: its dependants wait for what it would have waited for.
void bridge_disabled(plan& loaded, const std::vector<step_index>& order) {
  std::vector<std::set<step_index>> bridged(loaded.steps.size());
  for (const auto index : order) {
    for (const auto prerequisite : loaded.steps[index].prerequisites) {
      if (loaded.steps[prerequisite].enabled) {
        bridged[index].insert(prerequisite);
      } else {
        bridged[index].insert(bridged[prerequisite].begin(), bridged[prerequisite].end());
      }
    }
  }
  for (step_index index = 0; index < loaded.steps.size(); ++index) {
    loaded.steps[index].prerequisites.assign(bridged[index].begin(), bridged[index].end());
  }
}

}  // namespace

void link_routes(plan& loaded, const reporter& report) {
  step_finder finder(loaded, report);
  for (auto& entry : loaded.steps) {
    for (auto* way : entry.routes()) {
      if (way->written == "teardown" && !finder.list_has(entry.part, way->written)) continue;
      way->target = finder.find(entry, "jump_to", way->written, way->at);
    }
  }
}

void link_dependencies(plan& loaded, const reporter& report) {
  if (!loaded.execution.by_dependencies) return;
  step_finder finder(loaded, report);
  for (auto& entry : loaded.steps) {
    refuse_listed_features(entry, report);
    for (const auto& needed : entry.depends_on) {
      if (const auto found = finder.find(entry, "depends_on", needed.written, needed.at))
        entry.prerequisites.push_back(*found);
    }
  }
  const auto order = dependency_order(loaded);
  report_circles(loaded, order, report);
  bridge_disabled(loaded, order);
}

void link_tasks(plan& loaded, const reporter& report) {
  std::map<std::string_view, const step*> spawners;
  for (const auto& entry : loaded.steps) {
    if (entry.spawns.empty()) continue;
    auto& spawner = spawners[entry.spawns];
    if (spawner != nullptr && spawner->enabled && entry.enabled) {
      report.error(entry.at, about(entry, "step '{}' already spawns the handle '{}'; give each task its own",
                                   spawner->id, entry.spawns));
    }
    if (spawner == nullptr || !spawner->enabled) spawner = &entry;
  }
  std::vector<std::string_view> handles;
  handles.reserve(spawners.size());
  for (const auto& [handle, spawner] : spawners) handles.push_back(handle);

  std::set<std::string_view> collected;
  for (auto& entry : loaded.steps) {
    auto* control = std::get_if<task_work>(&entry.work);
    if (control == nullptr || control->handle.empty()) continue;
    const auto by_uid = std::find_if(spawners.begin(), spawners.end(), [&](const auto& spawner) {
      return spawner.second->uid == control->handle;
    });
    if (by_uid != spawners.end()) control->handle = by_uid->first;
    if (control->propagate_failure && entry.enabled) collected.insert(control->handle);
    if (spawners.contains(control->handle)) continue;
    report.error(entry.at, about(entry, "no background step spawns the handle '{}'{}", control->handle,
                                 handles.empty() ? "; add a step with the mode 'spawn'"
                                                 : suggestion(control->handle, handles)));
  }
  for (const auto& [handle, spawner] : spawners) {
    const auto* dwell = std::get_if<dwell_work>(&spawner->work);
    const bool is_deadline = dwell != nullptr && dwell->timeout && dwell->on_timeout == timeout_policy::abort;
    if ((spawner->limits.empty() && !is_deadline) || !spawner->enabled || collected.contains(handle))
      continue;
    report.warning(
        spawner->at,
        about(*spawner, "its '{}' cannot fail the unit; add a join of '{}' with \"propagate_failure\": true",
              is_deadline ? "on_timeout" : "validation", handle));
  }
}

}  // namespace troupe::rules
