#pragma once

#include <map>

#include "drivers/code/frozen_code.hpp"
#include "drivers/process/child_process.hpp"
#include "messages/event.hpp"

/// All of this lives on the thread of `io_loop::shared()`.
namespace troupe::python {

/// A process that the warm parent forks, from the moment that it is asked for. It speaks JSON lines.
class forked_child : public process::child_listener, public std::enable_shared_from_this<forked_child> {
 public:
  /// None is called from inside a method of this class, and all are dropped after `ended`.
  struct handlers {
    std::function<void()> arrived;
    std::function<void(json&)> heard;
    std::function<void(severity, std::string_view)> logged;
    /// `cause` continues "the process …".
    std::function<void(const std::string& cause)> ended;
  };

  explicit forked_child(handlers on) : on_(std::move(on)) {}

  void send(const json& message);
  /// The stop signal, which raises an exception in the user's code.
  void interrupt();
  void kill(std::string cause);
  bool is_ending() const { return has_ended_ || (child_ && child_->is_ending()); }

  /// 0 until it has arrived.
  pid_t pid() const { return pid_; }
  /// For a plug: the process whose call it is running, or 0.
  pid_t caller() const;

 private:
  friend class warm_parent;

  void arrive(process::launched running, process::owned_fd caller_mark);
  void on_message(std::string_view line) override;
  void on_printed(std::string_view line) override;
  void on_ended(const std::string& cause) override;

  handlers on_;
  std::shared_ptr<process::child_process> child_;
  process::owned_fd caller_mark_;
  std::string unsent_;
  pid_t pid_ = 0;
  bool has_ended_ = false;
};

/// A Python process that imports a procedure's modules once, and then forks its workers and plugs. It hands
/// their pipes over a socket, so that their traffic does not pass through it. It starts with the first fork,
/// and again after it has died.
///
/// An import that ends it (by a crash, a hang, or by leaving a thread or a device open that forks could not
/// share) is left to the children from then on.
class warm_parent : public process::child_listener, public std::enable_shared_from_this<warm_parent> {
 public:
  /// `procedure` is what troupe_parent.py reads first; its `imports` are the targets to load.
  warm_parent(process::launch_spec launch, std::shared_ptr<code::frozen_code> modules, json procedure);

  std::shared_ptr<forked_child> fork(json order, forked_child::handlers on);
  /// Ends the parent and all of its children.
  void close();

 private:
  struct unborn {
    json order;
    std::shared_ptr<forked_child> child;
  };

  void start();
  void receive_child();
  void abandon_orders(const std::string& cause);
  void on_message(std::string_view line) override;
  void on_printed(std::string_view line) override;
  void on_ended(const std::string& cause) override;

  process::launch_spec launch_;
  std::shared_ptr<code::frozen_code> modules_;
  json procedure_;
  std::shared_ptr<process::child_process> process_;
  process::owned_fd socket_;
  std::map<std::uint64_t, unborn> unborn_;
  std::uint64_t last_order_ = 0;
  /// The place in `imports` of the one that is under way.
  std::optional<std::size_t> importing_;
  process::io_loop::timer import_deadline_;
  /// Whether the present process has got as far as a fork.
  bool has_forked_ = false;
  bool closed_ = false;
};

}  // namespace troupe::python
