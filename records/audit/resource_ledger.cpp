#include "records/audit/resource_ledger.hpp"

#include <fmt/format.h>

namespace troupe::audit {
namespace {

std::int64_t index_or_none(const json& index) {
  return index.is_number_integer() ? index.get<std::int64_t>() : -1;
}

bool may_end_waits(event_kind kind) {
  using enum event_kind;
  return kind == step_finished || kind == job_finished || kind == lock_granted || kind == lock_timeout ||
         kind == lock_withdrawn || kind == pool_granted || kind == pool_withdrawn;
}

bool ends_wait(const event& happened, const waiter& wait) {
  switch (happened.kind) {
    case event_kind::job_finished: return true;
    // A job that waits for a pool is in no step, so the end of any step shows that it has moved on.
    case event_kind::step_finished: return wait.step == happened.step || !wait.wanted.is_lock();
    case event_kind::pool_granted:
    case event_kind::pool_withdrawn: return !wait.wanted.is_lock();
    default: return wait.step == happened.step && wait.wanted == resource_of(happened);
  }
}

}  // namespace

std::string resource::text() const {
  if (is_lock()) return fmt::format("lock '{}'", name);
  return name.empty() ? fmt::format("pool '{}'", group)
                      : fmt::format("station '{}' of pool '{}'", name, group);
}

std::int64_t index_of(const event& happened) {
  return index_or_none(member(happened.fields, "index"));
}

resource resource_of(const event& happened) {
  auto group = text_member(happened.fields, "group");
  if (group.empty()) return {"", text_member(happened.fields, "resource")};
  if (happened.kind != event_kind::pool_granted && happened.kind != event_kind::pool_released)
    return {std::move(group)};
  return {std::move(group), happened.step, index_of(happened)};
}

std::vector<waiter> resource_ledger::ended_by(const event& happened) const {
  std::vector<waiter> ended;
  if (!may_end_waits(happened.kind)) return ended;
  for (const auto& wait : account_of(happened.job).waits) {
    if (ends_wait(happened, wait)) ended.push_back(wait);
  }
  return ended;
}

void resource_ledger::apply(const event& happened) {
  if (may_end_waits(happened.kind)) end_waits(happened);
  switch (happened.kind) {
    case event_kind::lock_waiting:
    case event_kind::pool_waiting: add_wait(happened); break;
    case event_kind::lock_granted:
    case event_kind::pool_granted: grant(happened); break;
    case event_kind::lock_released:
    case event_kind::pool_released: release(happened.job, resource_of(happened)); break;
    case event_kind::job_finished:
      for (const auto& held : std::vector(account_of(happened.job).held)) release(happened.job, held);
      accounts_.erase(happened.job);
      break;
    default: break;
  }
}

void resource_ledger::end_waits(const event& happened) {
  const auto found = accounts_.find(happened.job);
  if (found == accounts_.end()) return;
  std::erase_if(found->second.waits, [&](const waiter& wait) {
    const bool ends = ends_wait(happened, wait);
    if (ends) --queue_lengths_[wait.wanted];
    return ends;
  });
}

void resource_ledger::add_wait(const event& waiting) {
  waiter wait{waiting.job, waiting.step, resource_of(waiting), waiting.seq, waiting.t};
  auto& waits = accounts_[waiting.job].waits;
  const auto is_same = [&](const waiter& other) {
    return other.step == wait.step && other.wanted == wait.wanted;
  };
  if (std::any_of(waits.begin(), waits.end(), is_same)) return;
  if (const auto& names = member(waiting.fields, "stations"); names.is_array()) {
    const auto& indexes = member(waiting.fields, "indexes");
    auto& stations = wait.stations.emplace();
    for (std::size_t i = 0; i < names.size(); ++i) {
      const auto index = indexes.is_array() && i < indexes.size() ? index_or_none(indexes[i]) : -1;
      stations.push_back({wait.wanted.group, to_display(names[i]), index});
    }
  }
  ++queue_lengths_[wait.wanted];
  waits.push_back(std::move(wait));
}

void resource_ledger::grant(const event& granted) {
  auto held = resource_of(granted);
  holders_[held].push_back({granted.job, granted.step, granted.seq, granted.t});
  auto& owner = accounts_[granted.job];
  if (!held.is_lock()) owner.pool_stations_granted.insert(held);
  owner.held.push_back(std::move(held));
}

void resource_ledger::release(const job_key& job, const resource& held) {
  const auto* found = holding_of(job, held);
  if (found == nullptr) return;
  auto& all = holders_[held];
  all.erase(all.begin() + (found - all.data()));
  auto& own = accounts_[job].held;
  own.erase(std::find(own.begin(), own.end(), held));
}

const std::vector<holding>& resource_ledger::holders(const resource& held) const {
  static const std::vector<holding> nobody;
  const auto found = holders_.find(held);
  return found == holders_.end() ? nobody : found->second;
}

const holding* resource_ledger::holding_of(const job_key& job, const resource& held) const {
  const auto& all = holders(held);
  const auto found = std::find_if(all.begin(), all.end(), [&](const holding& one) { return one.job == job; });
  return found == all.end() ? nullptr : &*found;
}

const resource_ledger::account& resource_ledger::account_of(const job_key& job) const {
  static const account empty;
  const auto found = accounts_.find(job);
  return found == accounts_.end() ? empty : found->second;
}

std::size_t resource_ledger::queue_length(const resource& held) const {
  const auto found = queue_lengths_.find(held.is_lock() ? held : resource{held.group});
  return found == queue_lengths_.end() ? 0 : found->second;
}

std::vector<resource> resource_ledger::needs(const waiter& wait) const {
  if (wait.wanted.is_lock()) return {wait.wanted};
  const auto lacks_index = [](const resource& station) { return station.index < 0; };
  if (wait.stations && std::none_of(wait.stations->begin(), wait.stations->end(), lacks_index))
    return *wait.stations;
  std::vector<resource> needed;
  const auto& done = account_of(wait.job).pool_stations_granted;
  for (auto seen = holders_.lower_bound(wait.wanted);
       seen != holders_.end() && seen->first.group == wait.wanted.group; ++seen) {
    const auto& station = seen->first;
    const auto is_it = [&](const resource& listed) { return listed.name == station.name; };
    if (wait.stations ? std::any_of(wait.stations->begin(), wait.stations->end(), is_it)
                      : !done.contains(station))
      needed.push_back(station);
  }
  return needed;
}

}  // namespace troupe::audit
