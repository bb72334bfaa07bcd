#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "drivers/process/io_loop.hpp"
#include "drivers/process/launch.hpp"
#include "drivers/process/line_buffer.hpp"

namespace troupe::process {

inline constexpr std::size_t longest_message = 16 << 20;

/// Hears from a child, always from the loop itself and never from inside `send` or `kill`.
class child_listener {
 public:
  virtual ~child_listener() = default;

  /// A line of standard output. What the child printed before it has been passed on already.
  virtual void on_message(std::string_view line) = 0;
  /// A line of standard error.
  virtual void on_printed(std::string_view line) = 0;
  /// The last call: the child and all that it started are gone. `cause` continues "the process …".
  virtual void on_ended(const std::string& cause) = 0;
};

/// A program that exchanges lines with the engine. Use it only on the thread of `io_loop::shared()`, which
/// keeps it and its listener alive until it has ended.
class child_process : public std::enable_shared_from_this<child_process> {
 public:
  /// Throws std::runtime_error if the program cannot be started.
  static std::shared_ptr<child_process> start(const launch_spec& spec,
                                              std::shared_ptr<child_listener> listener);
  /// The same for a process that already runs.
  static std::shared_ptr<child_process> adopt(launched running, std::shared_ptr<child_listener> listener);
  child_process(launched running, std::shared_ptr<child_listener> listener);

  /// Queues a line that ends in a newline. A child that leaves too much unread is killed.
  void send(std::string_view line);

  /// Takes the child's whole session down and ignores further messages. The first cause is the one reported.
  void kill(std::string cause);

  void signal(int number, bool whole_group) const;

  /// For `on_ended`: whether it exited by itself with status 0.
  bool has_succeeded() const { return !cause_ && status_ == 0; }

  /// True once `on_ended` is bound to follow.
  bool is_ending() const { return cause_ || hang_up_timer_ || has_exited_; }

 private:
  void watch(const owned_fd& fd, io_loop::readiness wanted, void (child_process::*handler)());
  void close(owned_fd& fd);
  void write_input();
  void read_output();
  void read_errors();
  void flush_errors();
  void pass_printed(std::string_view line);
  void expect_exit(const char* otherwise);
  void await_session();
  void finish();

  io_loop& loop_ = io_loop::shared();
  launched running_;
  std::shared_ptr<child_listener> listener_;
  std::string unsent_;
  std::size_t sent_ = 0;
  bool awaits_room_ = false;
  line_buffer messages_{longest_message};
  line_buffer printed_{4096};
  std::deque<std::string> last_printed_;
  std::optional<std::string> cause_;
  std::optional<io_loop::timer> hang_up_timer_;
  bool has_exited_ = false;
  std::optional<int> status_;
};

}  // namespace troupe::process
