#include "actors/runtime/replay_runtime.hpp"

#include <algorithm>

#include "messages/wire.hpp"

namespace troupe {
namespace {

const std::string& station_actor_name() {
  static const std::string name = "station";
  return name;
}

}  // namespace

replay_runtime::replay_runtime(const trace_header& header)
    : virtual_runtime({}),
      recorded_tags_(header.tags),
      has_station_actor_(!header.recipe.has_standing_bench()),
      has_only_jobs_(header.recipe.traces_only_jobs()) {}

void replay_runtime::follow(const recorded_turn& next, const observer& observe) {
  if (has_only_jobs_ && !next.birth.is_null() && !find(next.actor))
    run({head(), {nullptr, outside::birth{next.birth}}});
  auto taken = take_message(next);
  if (!taken) return;
  if (observe) observe(next, taken->letter.body);
  now_ = next.t;
  taken->letter.planted = next.planted;
  run(std::move(*taken));
}

void replay_runtime::run(delivery next) {
  enqueue(next.to, std::move(next.letter));
  while (runnable() > 0) run_one(0);
}

std::optional<replay_runtime::delivery> replay_runtime::take_message(const recorded_turn& next) {
  if (next.message == outside::timer_fired::tag) return take_timer(next);
  if (!next.sender.empty()) return take_held(next);
  const auto to = actors_called(next.actor).front();
  if (!to || to == recorder()) return {};
  if (!has_only_jobs_ || to == head() || next.message == outside::crash::tag)
    return delivery{to, {nullptr, input_from_json(next.message, next.input)}};
  const auto own_ticket = [&to](std::uint64_t number) { return ticket_from(to, number); };
  return delivery{to, {nullptr, wire::decode_for_job(next.message, next.input, own_ticket)}};
}

std::optional<replay_runtime::delivery> replay_runtime::take_timer(const recorded_turn& next) {
  const duration due(member(next.input, "due").get<std::int64_t>());
  for (const auto& owner : actors_called(next.actor)) {
    if (auto armed = owner ? deadlines_.take(due, owner) : std::nullopt)
      return delivery{owner, {nullptr, std::move(armed->body)}};
  }
  return {};
}

std::optional<replay_runtime::delivery> replay_runtime::take_held(const recorded_turn& next) {
  const auto queue = held_.find({next.actor, next.sender});
  if (queue == held_.end()) return {};
  auto& letters = queue->second;
  const auto match = std::find_if(letters.begin(), letters.end(), [&](const delivery& held) {
    return tag_of(held.letter.body) == next.message;
  });
  if (match == letters.end()) return {};
  auto taken = std::move(*match);
  letters.erase(match);
  if (letters.empty()) held_.erase(queue);
  return taken;
}

const std::string& replay_runtime::recorded_name_of(const address& who) const {
  const auto& name = name_of(who);
  return has_station_actor_ && (who == head() || name == "bench") ? station_actor_name() : name;
}

std::vector<address> replay_runtime::actors_called(const std::string& recorded_name) const {
  if (has_station_actor_ && recorded_name == station_actor_name()) return {head(), find("bench")};
  return {find(recorded_name)};
}

void replay_runtime::post(const address&, message) {}

void replay_runtime::deliver(const address& to, envelope letter) {
  const auto& receiver = recorded_name_of(to);
  const auto& sender = recorded_name_of(letter.sender);
  const bool is_untraced =
      (has_only_jobs_ && to == head()) || (receiver == sender && receiver == station_actor_name());
  if (is_untraced || !recorded_tags_.contains(tag_of(letter.body))) return enqueue(to, std::move(letter));
  held_[{receiver, sender}].push_back({to, std::move(letter)});
}

}  // namespace troupe
