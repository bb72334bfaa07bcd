#include "actors/nodes/line_board.hpp"

#include <fmt/format.h>

namespace troupe {
namespace {

constexpr std::size_t most_remembered_stations = 2000;
constexpr std::size_t most_listed_waiters = 20;
constexpr std::string_view connected = "connected";

}  // namespace

std::string line_board::admit(const json& hello, const std::string& peer, duration now) {
  if (stations_.size() >= most_remembered_stations)
    std::erase_if(stations_, [](const auto& station) { return station.second.state != connected; });
  const auto wanted = fmt::format("{:.100}", text_member(hello, "station"));
  auto name = wanted;
  for (int nth = 2; stations_[name].state == connected; ++nth) name = fmt::format("{}#{}", wanted, nth);
  auto& station = stations_[name];
  station.plan = text_member(hello, "plan");
  station.peer = peer;
  station.slots = member(hello, "slots");
  station.state = connected;
  station.joined = now;
  return name;
}

/// As in `troupe stats`, a job that ended as ERROR or ABORTED says nothing of its unit.
void line_board::count(const std::string& station, outcome verdict) {
  auto& counts = stations_.at(station);
  ++(verdict == outcome::pass                                  ? counts.passed
     : verdict == outcome::fail || verdict == outcome::timeout ? counts.failed
                                                               : counts.not_judged);
}

void line_board::depart(const std::string& station, bool lost) {
  stations_.at(station).state = lost ? "lost" : "left";
}

json line_board::stations(duration now) const {
  json list = json::array();
  for (const auto& [name, one] : stations_) {
    const auto judged = one.passed + one.failed;
    list.push_back(
        {{"name", name},
         {"state", one.state},
         {"peer", one.peer},
         {"plan", one.plan},
         {"slots", one.slots},
         {"joined_s_ago", to_seconds(now - one.joined)},
         {"passed", one.passed},
         {"failed", one.failed},
         {"not_judged", one.not_judged},
         {"yield",
          judged == 0 ? json() : json(static_cast<double>(one.passed) / static_cast<double>(judged))}});
  }
  return list;
}

json line_board::resources(const std::vector<const guest*>& guests, duration now) {
  std::map<std::string, std::map<std::uint64_t, std::pair<const guest*, const guest_claim*>>> queues;
  for (const auto* one : guests) {
    for (const auto& [request, claim] : one->claims()) queues[claim.label][claim.arrival] = {one, &claim};
  }
  json list = json::array();
  for (const auto& [label, queue] : queues) {
    json holder;
    json waiters = json::array();
    for (const auto& [arrival, place] : queue) {
      const auto& [owner, claim] = place;
      if (claim->token.empty() && waiters.size() == most_listed_waiters) break;
      json who{{"station", owner->name()}, {"slot", claim->slot}, {"for_s", to_seconds(now - claim->since)}};
      if (owner->is_leaving()) who["lost"] = true;
      claim->token.empty() ? waiters.push_back(std::move(who)) : holder.swap(who);
    }
    list.push_back({{"kind", hosted::kind_of(label)},
                    {"name", hosted::name_in(label)},
                    {"holder", holder},
                    {"waiting", queue.size() - (holder.is_null() ? 0 : 1)},
                    {"queue", std::move(waiters)}});
  }
  return list;
}

}  // namespace troupe
