#include "actors/bench/closing_sequence.hpp"

namespace troupe {

void closing_sequence::retire(const std::vector<address>& actors, std::function<void()> done) {
  // Longer than a channel's last write, its grace period and its kill together.
  constexpr duration longest_retirement = std::chrono::seconds(60);
  auto& replies = retirements_.emplace(*owner_);
  for (const auto& one : actors) {
    if (one) owner_->send(one, supervision::retire{replies.add()});
  }
  patience_.start(longest_retirement, [this, done] {
    retirements_.reset();
    done();
  });
  replies.then([this, done = std::move(done)] {
    patience_.cancel();
    done();
  });
}

void closing_sequence::clean_up(const equipment::named_plugins& plugins,
                                std::function<void(std::vector<std::string>)> done) {
  for (const auto& [name, plugin] : plugins) {
    if (!plugin.binding->is_sim)
      plugins_.add(name, plugin.at, {.kind = call_kind::cleanup}, hurried_ ? hurried_limit : cleanup_limit);
  }
  plugins_.then(std::move(done));
}

void closing_sequence::hurry() {
  hurried_ = true;
  plugins_.stop(hurried_limit);
}

}  // namespace troupe
