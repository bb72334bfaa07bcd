#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <thread>
#include <unordered_map>

#include "config/time.hpp"
#include "drivers/process/owned_fd.hpp"

namespace troupe::process {

/// The one thread that serves every child process. It sleeps until there is work, and it lasts as long as
/// the program, because children die with the thread that started them.
///
/// Any thread may call `post` and `lend_to`. The rest is for tasks and handlers, on the loop's thread.
class io_loop {
 public:
  using task = std::function<void()>;
  using timer = std::pair<std::chrono::steady_clock::time_point, std::uint64_t>;
  using borrower = void (*)(const task& handler);
  enum class readiness { readable, writable };

  /// Starts the thread on first use.
  static io_loop& shared();
  ~io_loop();

  /// When only one descriptor is ready, its handler goes through `engine`, which may use the thread briefly
  /// afterwards. Waking another thread for each reply costs more than a quick call does.
  static void lend_to(borrower engine) { borrower_ = engine; }

  /// Tasks run in the order of posting.
  void post(task work);

  /// Calls the handler once in each turn of the loop while the descriptor is ready, and now and then when
  /// it is not. Throws std::system_error.
  void watch(const owned_fd& fd, readiness wanted, task handler);
  /// Must precede closing a watched descriptor. Does nothing for any other.
  void unwatch(const owned_fd& fd);

  timer after(duration delay, task work);
  /// Does nothing for a timer that has fired.
  void cancel(const timer& pending) { timers_.erase(pending); }

 private:
  io_loop();
  void run();
  void run_posted();
  void run_due_timers();
  int milliseconds_to_next_timer() const;

  static inline std::atomic<borrower> borrower_{nullptr};

  owned_fd epoll_;
  owned_fd wake_;
  std::mutex mutex_;
  std::deque<task> posted_;
  std::unordered_map<int, std::shared_ptr<task>> handlers_;
  std::map<timer, task> timers_;
  std::uint64_t timers_made_ = 0;
  bool running_ = true;
  std::thread thread_;
};

}  // namespace troupe::process
