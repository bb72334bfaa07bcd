#pragma once

#include <functional>
#include <memory>
#include <string>
#include <thread>

#include "config/time.hpp"

namespace troupe {

/// A thread that takes no signals, so that they reach the thread that waits for them, and a closed pipe
/// kills nothing.
std::thread thread_without_signals(std::function<void()> work);

/// Writes on a thread of its own, so that a stalled reader holds up nobody. O_NONBLOCK would not do, since
/// it also changes the descriptor for the shell.
class background_writer {
 public:
  explicit background_writer(int fd);
  /// Does not wait for a write that is stuck.
  ~background_writer();
  background_writer(const background_writer&) = delete;
  background_writer& operator=(const background_writer&) = delete;

  void send(const std::string& bytes);
  /// The bytes that wait behind the write in progress.
  std::size_t backlog() const;
  /// Waits at most `patience` for all that was sent to be written, and says whether it has been.
  bool catch_up(duration patience) const;
  /// The same for as long as the reader takes something every 2 s.
  bool drain() const;
  /// The `errno` of a write that failed, or 0. What it carried is dropped.
  int error() const;

 private:
  struct shared_state;
  std::shared_ptr<shared_state> state_;
  std::thread thread_;
};

}  // namespace troupe
