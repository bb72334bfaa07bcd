#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "actors/runtime/deadline_queue.hpp"
#include "actors/runtime/runtime.hpp"

namespace troupe {

/// Runs the actors on CAF's threads, by the monotonic clock.
class live_runtime final : public runtime {
 public:
  live_runtime();
  ~live_runtime() override;

  duration now() const override { return std::chrono::steady_clock::now() - began_; }
  bool is_virtual() const override { return false; }
  deadline_key post_at(duration due, const address& to, message body, bool periodic) override;
  void cancel(const deadline_key& key) override;

 private:
  void serve_deadlines();

  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::mutex mutex_;
  std::condition_variable changed_;
  deadline_queue deadlines_;
  duration wakes_at_ = duration::max();
  bool stopping_ = false;
  std::thread clock_thread_;
};

}  // namespace troupe
