#pragma once

#include <condition_variable>
#include <mutex>

#include "service/state/line_view.hpp"

namespace troupe::service {

/// Where the recorder pins up the latest view, and the server's threads take it. Its lock is held only to
/// swap or copy one pointer, so no reader can hold up a test.
class bulletin {
 public:
  using view = std::shared_ptr<const line_view>;

  void publish(view next) {
    {
      const std::lock_guard guard(mutex_);
      latest_.swap(next);
    }
    changed_.notify_all();
  }

  /// Null until the first run has begun.
  view latest() const {
    const std::lock_guard guard(mutex_);
    return latest_;
  }

  /// The first view that is `wanted`, or the latest when `patience` has run out.
  template <class Wanted>
  view await(duration patience, Wanted wanted) const {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, patience, [&] { return latest_ && (latest_->closed || wanted(*latest_)); });
    return latest_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::condition_variable changed_;
  view latest_;
};

}  // namespace troupe::service
