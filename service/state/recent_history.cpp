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
    open_[key] = {pool, key.first, happened.step, happened.job.slot, at};
  } else if (auto held = open_.extract(key)) {
    held.mapped().end = at;
    ended_.push_back(std::move(held.mapped()));
    if (ended_.size() > most_ended_holds) ended_.pop_front();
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
  for (auto held = ended_.rbegin(); held != ended_.rend() && held->end > from; ++held)
    holds.push_back(held->describe());
  return holds;
}

void channel_history::open(const station_spec& station) {
  std::erase_if(samples_,
                [&](const auto& channel) { return station.find_channel(channel.first) == nullptr; });
  units_ = json::object();
  for (const auto& channel : station.channels) units_[channel.name] = channel.unit;
}

void channel_history::add(const channel_sample& taken, duration at) {
  auto& samples = samples_[taken.channel];
  samples.emplace_back(at, taken.value);
  if (samples.size() > most_samples) samples.pop_front();
}

json channel_history::since(duration from) const {
  json channels = json::array();
  for (const auto& [name, samples] : samples_) {
    json times = json::array();
    json values = json::array();
    for (const auto& [at, value] : samples) {
      if (at <= from) continue;
      times.push_back(to_seconds(at));
      values.push_back(value);
    }
    channels.push_back({{"name", name},
                        {"unit", text_member(units_, name)},
                        {"t", std::move(times)},
                        {"values", std::move(values)}});
  }
  return channels;
}

}  // namespace troupe::service
