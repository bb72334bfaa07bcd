#include "service/state/recent_history.hpp"

namespace troupe::service {
namespace {

constexpr std::size_t most_ended_holds = 5000;
constexpr std::size_t most_samples = 6000;

}  // namespace

json hold_history::stay::describe() const {
  return {{"kind", pool ? "pool" : "lock"},
          {"name", name},
          {"station", pool ? json(station) : json()},
          {"index", index},
          {"slot", slot},
          {"start_s", to_seconds(start)},
          {"end_s", end ? json(to_seconds(*end)) : json()}};
}

bool hold_history::apply(const event& happened, duration at) {
  const auto kind = happened.kind;
  const bool pool = kind == event_kind::pool_granted || kind == event_kind::pool_released;
  if (!pool && kind != event_kind::lock_granted && kind != event_kind::lock_released) return false;
  const std::pair key(text_member(happened.fields, pool ? "group" : "resource"),
                      pool ? to_text(member(happened.fields, "index")) : "");
  if (kind == event_kind::pool_granted || kind == event_kind::lock_granted) {
    open_[key] = {
        pool, key.first, happened.step, pool ? member(happened.fields, "index") : json(), happened.job.slot,
        at};
  } else if (auto held = open_.extract(key)) {
    held.mapped().end = at;
    ended_.push_back(std::move(held.mapped()));
    if (ended_.size() > most_ended_holds) {
      complete_after_ = ended_.front().end.value_or(at);
      ended_.pop_front();
    }
  }
  return true;
}

json hold_history::current() const {
  json holds = json::array();
  for (const auto& [key, held] : open_) holds.push_back(held.describe());
  return holds;
}

json hold_history::since(duration from) const {
  auto holds = current();
  for (auto left = ended_.size(); left > 0 && ended_[left - 1].end > from; --left)
    holds.push_back(ended_[left - 1].describe());
  return {{"holds", std::move(holds)}, {"complete_after_s", to_seconds(complete_after_)}};
}

void channel_history::open(const station_spec& station) {
  std::erase_if(traces_, [&](const auto& channel) { return station.find_channel(channel.first) == nullptr; });
  for (const auto& channel : station.channels) {
    auto& known = traces_[channel.name];
    known.unit = channel.unit;
    known.is_expected = channel.host.empty() && !channel.read.empty();
    known.pace = sample_pace(to_seconds(channel.period));
    if (!known.readings.empty()) known.pace.add(to_seconds(known.readings.back().at));
  }
}

void channel_history::add(const channel_sample& taken, duration at) {
  auto& known = traces_[taken.channel];
  known.readings.push_back({at, taken.value, known.pace.add(to_seconds(at))});
  if (known.readings.size() > most_samples) known.readings.pop_front();
}

json channel_history::since(duration from) const {
  json channels = json::array();
  for (const auto& [name, known] : traces_) {
    if (known.readings.empty() && !known.is_expected) continue;
    json times = json::array();
    json values = json::array();
    json resumed = json::array();
    for (const auto& [at, value, ends_outage] : known.readings.entries()) {
      if (at <= from) continue;
      if (ends_outage) resumed.push_back(times.size());
      times.push_back(to_seconds(at));
      values.push_back(value);
    }
    json latest;
    if (const auto stale_at_s = known.pace.stale_at_s()) {
      const auto& last = known.readings.back();
      latest = {{"t", to_seconds(last.at)}, {"value", last.value}, {"stale_at_s", *stale_at_s}};
    }
    channels.push_back({{"name", name},
                        {"unit", known.unit},
                        {"t", std::move(times)},
                        {"values", std::move(values)},
                        {"resumed", std::move(resumed)},
                        {"latest", std::move(latest)}});
  }
  return {{"channels", std::move(channels)}};
}

}  // namespace troupe::service
