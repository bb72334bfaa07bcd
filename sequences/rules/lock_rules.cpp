#include <map>
#include <set>

#include "config/text.hpp"
#include "sequences/placeholders.hpp"
#include "sequences/rules/rules.hpp"

namespace troupe::rules {
namespace {

void check_letter_case(const plan& loaded, const reporter& report) {
  std::map<std::string, std::string> spelt;
  for (const auto& entry : loaded.steps) {
    for (const auto& name : lock_names_at_load(loaded, entry)) {
      const auto& first = spelt.emplace(lower_case(name), name).first->second;
      if (first == name) continue;
      report.warning(entry.at, about(entry,
                                     "the locks '{}' and '{}' differ only in letter case, and do not exclude "
                                     "each other; spell them alike",
                                     first, name));
    }
  }
}

}  // namespace

std::vector<std::string> lock_names_at_load(const plan& loaded, const step& entry) {
  return expand_lock_names(entry.locks, {.source = &loaded});
}

void check_locks(const plan& loaded, const reporter& report) {
  check_letter_case(loaded, report);
  std::map<std::string, const step*> held;
  std::set<std::string> ever_created;
  for (const auto& entry : loaded.steps) {
    if (entry.locking == lock_mode::step) continue;
    for (const auto& name : lock_names_at_load(loaded, entry)) {
      if (entry.locking == lock_mode::create) ever_created.insert(name);
      if (!entry.enabled) continue;
      if (entry.locking == lock_mode::release) {
        held.erase(name);
        if (ever_created.contains(name)) continue;
        report.error(entry.at,
                     about(entry, "orphan release: no earlier step creates the lock '{}'; check for typos{}",
                           name, suggestion(name, {ever_created.begin(), ever_created.end()})));
      } else if (const auto [earlier, is_new] = held.emplace(name, &entry); !is_new) {
        report.error(
            entry.at,
            about(entry,
                  "double create: the lock '{}' is still held from step '{}'; add a release step first", name,
                  earlier->second->id));
      }
    }
  }
  for (const auto& [name, entry] : held) {
    report.error(entry->at,
                 about(*entry, "unclosed create: the lock '{}' is never released; add a release step", name));
  }
}

}  // namespace troupe::rules
