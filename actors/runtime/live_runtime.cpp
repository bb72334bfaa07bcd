#include "actors/runtime/live_runtime.hpp"

namespace troupe {
namespace {

/// Deadlines that fall within this of the last wake-up share the next, so that thousands of staggered timers
/// do not cost a wake-up each.
constexpr duration least_sleep = std::chrono::microseconds(250);
constexpr duration longest_sleep = std::chrono::hours(1);

}  // namespace

live_runtime::live_runtime() : runtime(scheduling::threads), clock_thread_([this] { serve_deadlines(); }) {}

live_runtime::~live_runtime() {
  {
    const std::lock_guard guard(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  clock_thread_.join();
  shut_down();
}

deadline_key live_runtime::post_at(duration due, const address& to, message body, bool periodic) {
  std::unique_lock guard(mutex_);
  const auto key = deadlines_.add(due, {to, std::move(body), periodic});
  if (due + least_sleep < wakes_at_) {
    wakes_at_ = due;
    guard.unlock();
    changed_.notify_one();
  }
  return key;
}

void live_runtime::cancel(const deadline_key& key) {
  const std::lock_guard guard(mutex_);
  deadlines_.cancel(key);
}

void live_runtime::serve_deadlines() {
  std::vector<deadline_queue::entry> ripe;
  std::unique_lock guard(mutex_);
  while (!stopping_) {
    const auto woke = now();
    while (!deadlines_.empty() && deadlines_.next_due() <= woke) ripe.push_back(deadlines_.take_next());
    wakes_at_ = std::clamp(deadlines_.empty() ? duration::max() : deadlines_.next_due(), woke + least_sleep,
                           woke + longest_sleep);
    guard.unlock();
    for (auto& entry : ripe) post(entry.to, std::move(entry.body));
    ripe.clear();
    guard.lock();
    while (!stopping_ && now() < wakes_at_) changed_.wait_until(guard, began_ + wakes_at_);
  }
}

}  // namespace troupe
