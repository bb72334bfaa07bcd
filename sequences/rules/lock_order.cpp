#include <deque>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "sequences/rules/rules.hpp"

namespace troupe::rules {
namespace {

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

/// The locks that a job may be keeping from earlier steps, at one point of a walk through the plan.
class kept_locks {
 public:
  /// Each with the step that took it.
  const std::map<std::string, const step*>& possible() const { return possible_; }

  /// Whether a job that keeps `held` is sure to have `other` too.
  bool comes_with(const std::string& held, const std::string& other) const {
    return companions_.at(held).contains(other);
  }

  void take(std::span<const std::string> names, const step& at) {
    taken_on_this_path_.insert(names.begin(), names.end());
    for (const auto& name : names) {
      possible_.emplace(name, &at);
      if (at.part != stage::teardown) ever_.emplace(name, &at);
      auto& companions = companions_.try_emplace(name, taken_on_this_path_).first->second;
      std::erase_if(companions, [&](const auto& other) { return !taken_on_this_path_.contains(other); });
    }
  }

  void drop(const std::string& name) {
    possible_.erase(name);
    taken_on_this_path_.erase(name);
    for (const auto& [held, since] : possible_) companions_.at(held).erase(name);
  }

  void drop_those_of_task(const std::string& handle) {
    for (const auto& [name, since] : std::map(possible_)) {
      if (since->spawns == handle && since->locking == lock_mode::step) drop(name);
    }
  }

  /// A job that ends early comes here from any step, so with or without each lock that it kept on the way.
  void join_early_exits() {
    possible_.insert(ever_.begin(), ever_.end());
    taken_on_this_path_.clear();
  }

 private:
  std::map<std::string, const step*> possible_;
  std::map<std::string, const step*> ever_;
  std::set<std::string> taken_on_this_path_;
  std::map<std::string, std::set<std::string>> companions_;
};

}  // namespace

void check_lock_order(const plan& loaded, const reporter& report) {
  const auto teardown = loaded.steps.size() - loaded.count(stage::teardown);
  const auto ending = loaded.final_shutdown().value_or(teardown);
  order_graph graph;
  kept_locks kept;
  for (step_index index = 0; index < loaded.steps.size(); ++index) {
    const auto& entry = loaded.steps[index];
    if (index == ending || index == teardown) kept.join_early_exits();
    std::vector<std::string> wanted;
    if (entry.in_pool()) wanted.push_back(station_text(entry));
    if (entry.in_pool() && index == entry.pool_begin) add_pool_orders(loaded, entry, kept.possible(), graph);
    const auto first_lock = wanted.size();
    for (const auto& name : contested_locks(loaded, entry)) {
      auto quoted = fmt::format("'{}'", name);
      if (entry.locking == lock_mode::release) {
        kept.drop(quoted);
      } else if (index >= ending || !kept.possible().contains(quoted)) {
        // In the ending no lock is sure: teardown goes on even after a `create` of its own has failed.
        wanted.push_back(std::move(quoted));
      }
    }
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      for (const auto& [name, since] : kept.possible()) {
        if (!kept.comes_with(name, wanted[i])) graph.add(name, wanted[i], entry, *since);
      }
      if (i > 0) graph.add(wanted[i - 1], wanted[i], entry, entry);
    }
    if (entry.locking == lock_mode::create || !entry.spawns.empty())
      kept.take(std::span(wanted).subspan(first_lock), entry);
    if (const auto* control = std::get_if<task_work>(&entry.work)) kept.drop_those_of_task(control->handle);
  }
  graph.report_circles(report);
}

}  // namespace troupe::rules
