#pragma once

#include <algorithm>
#include <cstdint>
#include <string>

#include "service/state/shared_queue.hpp"

namespace troupe::service {

/// The latest events as JSON text, by rising id. When it is full, the oldest go.
class event_log {
 public:
  struct entry {
    std::uint64_t id = 0;
    std::string text;
  };

  explicit event_log(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  void add(std::uint64_t id, std::string text) {
    text.shrink_to_fit();
    bytes_ += text.size();
    entries_.push_back({id, std::move(text)});
    while (bytes_ > most_bytes_) {
      bytes_ -= entries_.front().text.size();
      last_dropped_ = entries_.front().id;
      entries_.pop_front();
    }
  }

  /// Visits those after `id` until `visit` returns false.
  template <class Visit>
  void each_after(std::uint64_t id, Visit visit) const {
    const auto all = entries_.entries();
    auto next = std::ranges::partition_point(all, [&](const entry& one) { return one.id <= id; });
    while (next != all.end() && visit(*next)) ++next;
  }

  /// 0 if none has gone.
  std::uint64_t last_dropped() const { return last_dropped_; }

 private:
  std::size_t most_bytes_;
  std::size_t bytes_ = 0;
  std::uint64_t last_dropped_ = 0;
  shared_queue<entry> entries_;
};

}  // namespace troupe::service
