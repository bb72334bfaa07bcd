#include <algorithm>
#include <map>
#include <set>

#include "sequences/placeholders.hpp"
#include "sequences/rules/rules.hpp"
#include "sequences/rules/step_graph.hpp"

// All of these are warnings, since a jump or the timing may still let a good unit through such a plan.
namespace troupe::rules {
namespace {

/// Gathers the names in a value's placeholders, and in those of the variables that it names.
void gather_names(const json& value, const plan& loaded, std::set<std::string>& names) {
  for (std::vector open{&value}; !open.empty();) {
    const auto& next = *open.back();
    open.pop_back();
    if (next.is_structured()) {
      for (const auto& item : next) open.push_back(&item);
    }
    if (!next.is_string()) continue;
    for (const auto& name : placeholder_names(next.get_ref<const std::string&>())) {
      const auto* variable = names.insert(name).second ? find_value(loaded.variables, name) : nullptr;
      if (variable != nullptr) open.push_back(variable);
    }
  }
}

std::set<std::string> names_read_by(const step& entry, const plan& loaded) {
  std::set<std::string> names;
  const auto gather = [&](const json& value) {
    try {
      gather_names(value, loaded, names);
    } catch (const expansion_error&) {
      return;  // The reader has reported it.
    }
  };
  if (const auto* call = std::get_if<plugin_work>(&entry.work)) {
    gather(call->action);
    gather(call->inputs);
  }
  if (const auto* prompt = std::get_if<prompt_work>(&entry.work)) {
    gather(prompt->title);
    gather(prompt->body);
  }
  if (const auto* ramp = std::get_if<ramp_work>(&entry.work)) gather(ramp->start);
  for (const auto* used : entry.channels()) gather(used->value);
  for (const auto& rule : entry.limits) {
    if (!rule.prepared) gather(json::array({rule.key, rule.operand, rule.upper}));
  }
  return names;
}

class order_checker {
 public:
  order_checker(const plan& loaded, const reporter& report)
      : loaded_(loaded), report_(report), graph_(loaded) {
    for (step_index index = 0; index < loaded.steps.size(); ++index) {
      const auto& entry = loaded.steps[index];
      if (entry.values_are_read) sources_.emplace(entry.id, index);
      if (!entry.spawns.empty() && (entry.enabled || !spawners_.contains(entry.spawns)))
        spawners_[entry.spawns] = index;
      if (const auto* control = std::get_if<task_work>(&entry.work); control != nullptr && entry.enabled)
        controls_[control->handle].push_back(index);
    }
  }

  void check(step_index index) {
    const auto& entry = loaded_.steps[index];
    if (!entry.enabled) return;
    if (const auto* control = std::get_if<task_work>(&entry.work)) check_control(index, *control);
    if (sources_.empty()) return;
    for (const auto& name : names_read_by(entry, loaded_)) {
      if (name.starts_with("steps.")) check_value(index, name);
    }
  }

 private:
  /// Why `needed` will not have run before `user`, and the fix; empty if it can have.
  std::string obstacle(step_index needed, step_index user) {
    const auto& source = loaded_.steps[needed];
    const auto& entry = loaded_.steps[user];
    if (!source.enabled)
      return fmt::format("step '{}' is disabled; enable it, or disable this one", source.id);
    if (graph_.can_precede(needed, user)) return {};
    if (needed == user) return "that is this very step; name an earlier one";
    if (source.in_pool() && source.pool_group == entry.pool_group)
      return fmt::format("step '{}' is in the same pool group and may run later; move one out", source.id);
    if (loaded_.execution.by_dependencies && source.part == entry.part)
      return fmt::format("step '{}' may not have run yet; add it to 'depends_on'", source.id);
    return fmt::format("step '{}' runs later; change their order", source.id);
  }

  void check_control(step_index index, const task_work& control) {
    const auto spawner = spawners_.find(control.handle);
    if (spawner == spawners_.end()) return;
    const auto reason = obstacle(spawner->second, index);
    if (reason.empty()) return;
    const auto& entry = loaded_.steps[index];
    report_.warning(entry.at, about(entry, "there is no task '{}' to {}: {}", control.handle,
                                    control.stops ? "stop" : "join", reason));
  }

  /// An id may hold dots, so a name can stand for several steps. One that gives a value is enough.
  void check_value(step_index index, const std::string& name) {
    const auto path = std::string_view(name).substr(name.find('.') + 1);
    std::string reason;
    for (auto dot = path.find('.'); dot != std::string_view::npos; dot = path.find('.', dot + 1)) {
      const auto [first, last] = sources_.equal_range(path.substr(0, dot));
      // The reader refuses an id that several steps have.
      if (first == last || std::next(first) != last) continue;
      reason = why_no_value(first->second, index);
      if (reason.empty()) return;
    }
    const auto& entry = loaded_.steps[index];
    if (!reason.empty())
      report_.warning(entry.at, about(entry, "${{{}}} has no value here: {}", name, reason));
  }

  std::string why_no_value(step_index needed, step_index user) {
    if (auto reason = obstacle(needed, user); !reason.empty()) return reason;
    const auto& source = loaded_.steps[needed];
    if (std::holds_alternative<std::monostate>(source.work))
      return fmt::format("step '{}' does no work; name one that returns it", source.id);
    const auto ends_it_first = [&](step_index control) { return graph_.can_precede(control, user); };
    if (source.spawns.empty() || std::ranges::any_of(controls_[source.spawns], ends_it_first)) return {};
    return fmt::format("the task '{}' may still be running; stop or join it first", source.spawns);
  }

  const plan& loaded_;
  const reporter& report_;
  step_graph graph_;
  std::multimap<std::string_view, step_index> sources_;
  std::map<std::string_view, step_index> spawners_;
  std::map<std::string_view, std::vector<step_index>> controls_;
};

/// A retest comes back to a step only after a failure, and by a way of its own: at once, or past the
/// operator. A sweep comes back after a pass too, and its next round measures something else.
bool is_in_a_sweep(step_index index, const plan& loaded, step_graph& graph) {
  using enum step_graph::after;
  auto faults = graph.successors(index, fault);
  std::erase(faults, index);
  if (faults.empty() || !graph.reachable(faults, anything, index).contains(index)) return false;
  const auto passes = graph.successors(index, pass);
  if (!graph.reachable(passes, anything, index).contains(index)) return false;

  auto after_fault = graph.reachable(faults, pass, index);
  after_fault.erase(index);
  const auto after_pass = graph.reachable(passes, pass, index);
  const auto rejoins = [&](step_index other) { return after_pass.contains(other); };
  const auto asks = [&](step_index other) {
    return loaded.steps[other].enabled && std::holds_alternative<prompt_work>(loaded.steps[other].work);
  };
  return std::ranges::any_of(after_fault, rejoins) || std::ranges::none_of(after_fault, asks);
}

}  // namespace

void check_step_order(const plan& loaded, const reporter& report) {
  order_checker checker(loaded, report);
  for (step_index index = 0; index < loaded.steps.size(); ++index) checker.check(index);
}

void check_jump_loops(const plan& loaded, const reporter& report) {
  step_graph graph(loaded);
  for (step_index index = 0; index < loaded.steps.size(); ++index) {
    if (!graph.may_repeat(index) || !is_in_a_sweep(index, loaded, graph)) continue;
    const auto& entry = loaded.steps[index];
    report.warning(
        entry.at,
        about(entry,
              "it is in a loop of jumps, where a later round supersedes a failed one and the unit can "
              "pass; remove its jump after a failure and use \"on_first_failure\": \"continue\""));
  }
}

}  // namespace troupe::rules
