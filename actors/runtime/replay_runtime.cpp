#include "actors/runtime/replay_runtime.hpp"

#include <algorithm>

namespace troupe {

replay_runtime::replay_runtime(std::set<std::string, std::less<>> recorded_tags)
    : virtual_runtime({}), recorded_tags_(std::move(recorded_tags)) {}

void replay_runtime::follow(const recorded_turn& next, const observer& observe) {
  const auto to = find(next.actor);
  auto letter = to && next.actor != "recorder" ? take_message(next, to) : std::nullopt;
  if (!letter) return;
  if (observe) observe(next, letter->body);
  now_ = next.t;
  enqueue(to, std::move(*letter));
  while (runnable() > 0) run_one(0);
}

std::optional<envelope> replay_runtime::take_message(const recorded_turn& next, const address& to) {
  if (next.message == outside::timer_fired::tag) {
    auto armed = deadlines_.take(duration(member(next.input, "due").get<std::int64_t>()), to);
    return armed ? std::optional(envelope{nullptr, std::move(armed->body)}) : std::nullopt;
  }
  if (next.sender.empty()) return envelope{nullptr, input_from_json(next.message, next.input)};
  const auto queue = held_.find({next.actor, next.sender});
  if (queue == held_.end()) return {};
  auto& letters = queue->second;
  const auto match = std::find_if(letters.begin(), letters.end(), [&](const envelope& letter) {
    return tag_of(letter.body) == next.message;
  });
  if (match == letters.end()) return {};
  auto letter = std::move(*match);
  letters.erase(match);
  if (letters.empty()) held_.erase(queue);
  return letter;
}

void replay_runtime::post(const address&, message) {}

void replay_runtime::deliver(const address& to, envelope letter) {
  if (!recorded_tags_.contains(tag_of(letter.body))) return enqueue(to, std::move(letter));
  auto& queue = held_[{name_of(to), name_of(letter.sender)}];
  queue.push_back(std::move(letter));
}

}  // namespace troupe
