#pragma once

#include "actors/runtime/actor.hpp"

namespace troupe {

/// A call that the engine makes on its own account, such as an init or a channel's write. It always has a
/// deadline, and overrunning it is an error whatever the plugin then returns.
class bounded_call {
 public:
  explicit bounded_call(actor& owner) : owner_(&owner), call_(owner), deadline_(owner) {}

  /// At the deadline the call is stopped, and killed after `grace`. `done` is called directly.
  void start(const address& plugin, call_request request, duration limit, duration grace,
             std::function<void(call_reply)> done);
  void stop(duration grace);
  /// Kills the call, and never calls back.
  void abandon();
  bool is_running() const { return call_.is_open(); }

 private:
  void overrun(duration grace);

  actor* owner_;
  address plugin_;
  exchange call_;
  timer deadline_;
  bool overran_ = false;
};

/// Sends `init` or `cleanup` to several plugins at once.
class plugin_round {
 public:
  explicit plugin_round(actor& owner) : owner_(&owner) {}

  void add(const std::string& name, const address& plugin, call_request request, duration limit);

  /// Calls back, deferred, with a sentence for each plugin that failed. One that was stopped is not among
  /// them.
  void then(std::function<void(std::vector<std::string>)> done);
  void stop(duration grace);

 private:
  void finish_if_complete();

  actor* owner_;
  std::vector<std::unique_ptr<bounded_call>> calls_;
  std::size_t outstanding_ = 0;
  bool stopped_ = false;
  std::vector<std::string> failures_;
  std::function<void(std::vector<std::string>)> done_;
};

inline constexpr duration cleanup_limit = std::chrono::seconds(5);

/// What a teardown step or a cleanup gets after a second abort.
inline constexpr duration hurried_limit = std::chrono::seconds(1);

}  // namespace troupe
