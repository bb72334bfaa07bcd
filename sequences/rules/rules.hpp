#pragma once

#include <fmt/format.h>

#include "config/station.hpp"
#include "sequences/plan.hpp"

/// The load rules that look at more than one step.
namespace troupe::rules {

/// Takes a plan as read, with its disabled steps: resolves its references, reports what breaks a rule, and
/// leaves the disabled steps out.
void link_and_check(plan& loaded, const reporter& report);

struct binding_options {
  /// Null if there is no station file.
  const station_spec* station = nullptr;
  /// Whether a missing plugin or channel is an error even without a station file.
  bool needs_hardware = false;
  int cycles = 1;
};

/// Checks the plugins, channels and alarms that a plan names against the station, for every slot.
void check_bindings(const plan& loaded, const binding_options& options, const reporter& report);

// The parts of `link_and_check`. The first six see the disabled steps too.
void link_routes(plan& loaded, const reporter& report);
void link_dependencies(plan& loaded, const reporter& report);
void link_tasks(plan& loaded, const reporter& report);
void check_locks(const plan& loaded, const reporter& report);
void check_step_order(const plan& loaded, const reporter& report);
void check_jump_loops(const plan& loaded, const reporter& report);
void link_pools(plan& loaded, const reporter& report);
void check_lock_order(const plan& loaded, const reporter& report);

/// A step's locks in the order of taking, with the placeholders that are known before any job starts.
std::vector<std::string> lock_names_at_load(const plan& loaded, const step& entry);

/// A message about one step.
template <class... Args>
std::string about(const step& entry, fmt::format_string<Args...> message, Args&&... args) {
  return fmt::format("{} '{}': {}", std::holds_alternative<phase_work>(entry.work) ? "phase" : "step",
                     entry.id, fmt::format(message, std::forward<Args>(args)...));
}

}  // namespace troupe::rules
