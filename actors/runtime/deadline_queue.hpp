#pragma once

#include <map>

#include "actors/runtime/actor.hpp"

namespace troupe {

/// Messages that are due later, earliest first and in order of arming within one instant. CAF's own delayed
/// messages cannot be cancelled, and a million dead timeouts would stay in memory.
class deadline_queue {
 public:
  struct entry {
    address to;
    message body;
    bool periodic = false;
    /// In virtual time, what to do in place of delivering a message.
    std::function<void()> action;
  };

  deadline_key add(duration due, entry waiting) {
    one_off_ += waiting.periodic ? 0 : 1;
    return entries_.emplace(deadline_key{due, ++last_number_}, std::move(waiting)).first->first;
  }

  void cancel(const deadline_key& key) {
    if (const auto found = entries_.find(key); found != entries_.end()) remove(found);
  }

  bool empty() const { return entries_.empty(); }
  bool has_one_off() const { return one_off_ > 0; }
  duration next_due() const { return entries_.begin()->first.first; }
  entry take_next() { return remove(entries_.begin()); }

  /// One of the first few entries that are due at the earliest instant, so that a result and its deadline can
  /// meet in either order. One actor's entries keep their order, which a replay relies on.
  entry take_any_next(std::uint64_t choice) {
    constexpr std::size_t most_rivals = 8;
    auto chosen = entries_.begin();
    for (choice %= most_rivals; choice > 0; --choice) {
      if (++chosen == entries_.end() || chosen->first.first != next_due()) chosen = entries_.begin();
    }
    auto first = entries_.begin();
    while (first->second.to != chosen->second.to) ++first;
    return remove(first);
  }

  /// The actor's first timer that is due at exactly that instant.
  std::optional<entry> take(duration due, const address& to) {
    for (auto at = entries_.lower_bound({due, 0}); at != entries_.end() && at->first.first == due; ++at) {
      if (at->second.to == to) return remove(at);
    }
    return {};
  }

 private:
  entry remove(std::map<deadline_key, entry>::iterator at) {
    one_off_ -= at->second.periodic ? 0 : 1;
    return std::move(entries_.extract(at).mapped());
  }

  std::map<deadline_key, entry> entries_;
  std::uint64_t last_number_ = 0;
  std::size_t one_off_ = 0;
};

}  // namespace troupe
