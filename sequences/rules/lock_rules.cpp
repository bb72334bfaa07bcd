#include <deque>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "config/text.hpp"
#include "sequences/placeholders.hpp"
#include "sequences/rules/rules.hpp"

namespace troupe::rules {
namespace {

std::vector<std::string> lock_names_at_load(const plan& loaded, const step& entry) {
  return expand_lock_names(entry.locks, {.source = &loaded});
}

/// Jobs never compete for a name that differs from slot to slot.
std::vector<std::string> contested_locks(const plan& loaded, const step& entry) {
  auto names = lock_names_at_load(loaded, entry);
  std::erase_if(names, [](const std::string& name) { return name.find("${slot.") != std::string::npos; });
  return names;
}

/// Which resources a job asks for while it holds which others. A circle in it can deadlock two jobs.
class order_graph {
 public:
  void add(const std::string& held, const std::string& wanted, const step& at, const step& since) {
    if (held != wanted) edges_[held].emplace(wanted, cause{&at, &since});
  }

  void report_circles(const reporter& report) const {
    std::set<std::string> reported;
    for (const auto& [held, wanted] : edges_) {
      for (const auto& [name, why] : wanted) {
        // Sorting keeps one step's own locks in order, so every circle has a lock from an earlier step.
        if (why.at == why.since || (reported.contains(held) && reported.contains(name))) continue;
        const auto way_back = path(name, held);
        if (way_back.empty()) continue;
        auto story = describe(held, name);
        for (std::size_t i = 1; i < way_back.size(); ++i)
          story += ", while " + describe(way_back[i - 1], way_back[i]);
        reported.insert(way_back.begin(), way_back.end());
        report.warning(why.at->at, about(*why.at,
                                         "the lock order has a cycle, so jobs can deadlock until a lock "
                                         "timeout: {}; take them in one order, or all in one step",
                                         story));
      }
    }
  }

 private:
  struct cause {
    const step* at;
    const step* since;
  };

  std::string describe(const std::string& held, const std::string& wanted) const {
    const auto& why = edges_.at(held).at(wanted);
    const auto since = why.since == why.at ? "" : fmt::format(" (since step '{}')", why.since->id);
    return fmt::format("step '{}' holds {}{} and asks for {}", why.at->id, held, since, wanted);
  }

  std::vector<std::string> path(const std::string& from, const std::string& to) const {
    std::map<std::string, std::string> came_from{{from, from}};
    for (std::deque<std::string> open{from}; !open.empty() && !came_from.contains(to); open.pop_front()) {
      const auto leaving = edges_.find(open.front());
      if (leaving == edges_.end()) continue;
      for (const auto& [next, why] : leaving->second) {
        if (came_from.emplace(next, open.front()).second) open.push_back(next);
      }
    }
    if (!came_from.contains(to)) return {};
    std::vector<std::string> way{to};
    while (way.front() != from) way.insert(way.begin(), came_from[way.front()]);
    return way;
  }

  std::map<std::string, std::map<std::string, cause>> edges_;
};

std::string station_text(const step& entry) {
  return fmt::format("the pool station '{}'", entry.id);
}

/// Stations are visited in any order, so a job may reach each with any lock that it held on entering the
/// group, or that another station creates.
void add_pool_orders(const plan& loaded, const step& first, const std::map<std::string, const step*>& held,
                     order_graph& graph) {
  const auto members = std::span(loaded.steps).subspan(first.pool_begin, first.pool_end - first.pool_begin);
  auto maybe_held = held;
  for (const auto& member : members) {
    if (member.locking != lock_mode::create) continue;
    for (const auto& name : contested_locks(loaded, member))
      maybe_held.emplace(fmt::format("'{}'", name), &member);
  }
  for (const auto& member : members) {
    for (const auto& [name, since] : maybe_held) {
      if (since != &member) graph.add(name, station_text(member), member, *since);
    }
  }
}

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

void check_lock_order(const plan& loaded, const reporter& report) {
  order_graph graph;
  std::map<std::string, const step*> held;
  std::map<std::string, const step*> held_before_teardown;
  for (const auto& entry : loaded.steps) {
    // A job can reach teardown from any step, so with or without each lock that it keeps on the way.
    if (entry.part == stage::teardown) held.merge(std::exchange(held_before_teardown, {}));
    std::vector<std::string> wanted;
    if (entry.in_pool()) wanted.push_back(station_text(entry));
    if (entry.in_pool() && &entry == &loaded.steps[entry.pool_begin])
      add_pool_orders(loaded, entry, held, graph);
    const auto first_lock = wanted.size();
    for (const auto& name : contested_locks(loaded, entry)) {
      auto quoted = fmt::format("'{}'", name);
      if (entry.locking == lock_mode::release) held.erase(quoted);
      // Teardown goes on even after a `create` of its own has failed.
      const bool surely_held = held.contains(quoted) && entry.part != stage::teardown;
      if (entry.locking != lock_mode::release && !surely_held) wanted.push_back(std::move(quoted));
    }
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      for (const auto& [name, since] : held) {
        if (!held.contains(wanted[i])) graph.add(name, wanted[i], entry, *since);
      }
      if (i > 0) graph.add(wanted[i - 1], wanted[i], entry, entry);
    }
    if (entry.locking == lock_mode::create || !entry.spawns.empty()) {
      for (auto i = first_lock; i < wanted.size(); ++i) {
        held.emplace(wanted[i], &entry);
        if (entry.part != stage::teardown) held_before_teardown.emplace(wanted[i], &entry);
      }
    }
    if (const auto* control = std::get_if<task_work>(&entry.work)) {
      std::erase_if(held, [&](const auto& lock) {
        return lock.second->spawns == control->handle && lock.second->locking == lock_mode::step;
      });
    }
  }
  graph.report_circles(report);
}

}  // namespace troupe::rules
