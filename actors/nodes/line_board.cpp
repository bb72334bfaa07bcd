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
  // An older station does not say where it is from, and its port changes with each connection.
  const auto origin =
      hello.contains("origin") ? text_member(hello, "origin") : peer.substr(0, peer.rfind(':'));
  entry arrived{.own_name = fmt::format("{:.100}", text_member(hello, "station")),
                .origin = fmt::format("{:.500}", origin),
                .process = member(hello, "process"),
                .plan = text_member(hello, "plan"),
                .peer = peer,
                .slots = member(hello, "slots"),
                .state = connected,
                .joined = now};
  auto name = name_for(arrived);
  auto& station = stations_[name];
  arrived.verdicts = station.verdicts;
  station = std::move(arrived);
  return name;
}

std::string line_board::name_for(const entry& arrived) const {
  std::string name;
  int best_likeness = -1;
  for (const auto& [had, known] : stations_) {
    if (known.state == connected || known.own_name != arrived.own_name || known.origin != arrived.origin)
      continue;
    // Several processes may share a station file.
    const int likeness = (known.process == arrived.process ? 2 : 0) + (known.plan == arrived.plan ? 1 : 0);
    if (likeness <= best_likeness) continue;
    best_likeness = likeness;
    name = had;
  }
  if (best_likeness >= 0) return name;
  name = arrived.own_name;
  for (int nth = 2; stations_.contains(name); ++nth) name = fmt::format("{}#{}", arrived.own_name, nth);
  return name;
}

/// As in `troupe stats`, a job that ended as ERROR or ABORTED says nothing of its unit.
void line_board::count(const std::string& station, outcome verdict) {
  auto& counts = stations_.at(station).verdicts;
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
    const auto& counts = one.verdicts;
    const auto judged = counts.passed + counts.failed;
    list.push_back(
        {{"name", name},
         {"state", one.state},
         {"peer", one.peer},
         {"origin", one.origin},
         {"plan", one.plan},
         {"slots", one.slots},
         {"joined_s_ago", to_seconds(now - one.joined)},
         {"passed", counts.passed},
         {"failed", counts.failed},
         {"not_judged", counts.not_judged},
         {"yield",
          judged == 0 ? json() : json(static_cast<double>(counts.passed) / static_cast<double>(judged))}});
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

json line_board::use(busy_history ended, const std::vector<const guest*>& guests, duration began,
                     duration now) {
  for (const auto* one : guests) {
    for (const auto& [request, claim] : one->claims()) claim.count_in(ended, now);
  }
  return ended.shares(began, now);
}

}  // namespace troupe
