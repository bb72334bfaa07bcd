#include "actors/bench/safe_keeping.hpp"

namespace troupe {

void safe_keeping::ask(const std::string& name, const address& channel, channel::settle request,
                       bool is_owed) {
  const auto asked = asked_.emplace(asked_.end(), *bench_);
  asked->name = name;
  asked->channel = channel;
  asked->request = std::move(request);
  asked->is_owed = is_owed;
  send(asked);
}

void safe_keeping::send(std::list<request_in_flight>::iterator asked) {
  asked->request.id = asked->replies.open([this, asked](message& body) {
    const auto* answer = body.as<channel::settled>();
    if (answer == nullptr) {
      constexpr duration pause = std::chrono::milliseconds(500);
      asked->is_owed = asked->has_failed = true;
      asked->retry.start(pause, [this, asked] { send(asked); });
    } else {
      live_.erase(asked->name);
      if (answer->live_at) live_[asked->name] = *answer->live_at;
      in_debt_.erase(asked->name);
      asked_.erase(asked);
    }
    on_news_(answer != nullptr);
  });
  bench_->send(asked->channel, asked->request);
}

void safe_keeping::note(const channel::debt& news) {
  if (news.owed) {
    in_debt_.insert(news.channel);
  } else {
    in_debt_.erase(news.channel);
  }
  on_news_(false);
}

bool safe_keeping::has_tried_all() const {
  return std::ranges::all_of(asked_, [this](const request_in_flight& asked) {
    return asked.has_failed || in_debt_.contains(asked.name);
  });
}

std::set<std::string> safe_keeping::owed() const {
  auto names = in_debt_;
  for (const auto& asked : asked_) {
    if (asked.is_owed) names.insert(asked.name);
  }
  return names;
}

std::vector<std::string> safe_keeping::give_up() {
  auto names = std::exchange(in_debt_, {});
  for (const auto& asked : asked_) names.insert(asked.name);
  asked_.clear();
  for (const auto& name : names) live_.erase(name);
  return {names.begin(), names.end()};
}

}  // namespace troupe
