#include "actors/nodes/busy_history.hpp"

#include <algorithm>
#include <array>

namespace troupe {
namespace {

using std::chrono::seconds;

constexpr std::array busy_periods{seconds(30), seconds(120), seconds(600)};

duration start_of_second(duration time) {
  return std::chrono::floor<seconds>(time);
}

}  // namespace

void busy_history::add(const std::string& label, duration from, duration until) {
  const auto oldest = start_of_second(until - busy_periods.back());
  auto& held = held_[label];
  held.erase(held.begin(), held.lower_bound(oldest));
  for (auto second = std::max(start_of_second(from), oldest); second < until; second += seconds(1))
    held[second] += std::min(second + seconds(1), until) - std::max(second, from);
}

json busy_history::shares(duration began, duration now) const {
  json list = json::array();
  for (const auto& [label, held] : held_) {
    if (held.lower_bound(start_of_second(now - busy_periods.back())) == held.end()) continue;
    json busy = json::object();
    for (const auto period : busy_periods) {
      const auto from = start_of_second(now - period);
      duration sum{};
      for (auto second = held.lower_bound(from); second != held.end(); ++second) sum += second->second;
      busy[std::to_string(period.count())] = to_seconds(sum) / to_seconds(now - std::max(from, began));
    }
    list.push_back(
        {{"kind", hosted::kind_of(label)}, {"name", hosted::name_in(label)}, {"busy", std::move(busy)}});
  }
  return list;
}

}  // namespace troupe
