#pragma once

#include <condition_variable>
#include <mutex>

#include "records/event_sink.hpp"
#include "service/state/dispatcher.hpp"

namespace troupe::service {

/// Where the recorder's thread, the server's threads and the chain of runs meet. Nobody holds its lock during
/// any I/O, so no browser can hold up a test.
class live_line : public event_sink {
 public:
  struct contents {
    contents(roll_limits limits, const std::vector<std::string>& serials);

    line_state state;
    dispatcher orders;
    /// How many signals have asked the service to stop.
    int signals = 0;
    bool run_is_over = false;
    /// No more events will come.
    bool closed = false;
  };

  /// Sole use of the contents, for as long as it lives.
  class access {
   public:
    explicit access(live_line& line) : line_(&line), lock_(line.mutex_) {}

    contents* operator->() const { return &line_->contents_; }
    contents& operator*() const { return line_->contents_; }

    /// Lets others in until one of them announces a change, or until `deadline`.
    void wait_until(duration deadline) { line_->changed_.wait_until(lock_, line_->began_ + deadline); }
    void announce() const { line_->changed_.notify_all(); }

   private:
    live_line* line_;
    std::unique_lock<std::mutex> lock_;
  };

  live_line(roll_limits limits, const std::vector<std::string>& serials) : contents_(limits, serials) {}

  access lock() { return access(*this); }
  /// The time since the service began.
  duration now() const { return std::chrono::steady_clock::now() - began_; }

  void write(const event& happened) override;
  void sample(const channel_sample& taken) override;
  void flush() override { changed_.notify_all(); }

  /// Changes the notices through `edit`.
  void notify(const std::function<void(service_notices&)>& edit);

 private:
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::mutex mutex_;
  std::condition_variable changed_;
  contents contents_;
};

}  // namespace troupe::service
