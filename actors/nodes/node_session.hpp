#pragma once

#include "actors/nodes/nodes.hpp"
#include "actors/runtime/network.hpp"

namespace troupe {

/// A station's connection to one node: dialling, greeting, heartbeats and the lease.
class node_session {
 public:
  /// Each is called directly.
  struct listener {
    std::function<void(const json& welcome)> joined;
    std::function<void(json& frame)> frame;
    /// The session has ended, or an attempt at one has failed.
    std::function<void(bool was_up)> failed;
  };

  node_session(actor& owner, const node_spec& peer, json hello, listener told);

  /// `dial` opens a connection with that number. It gives null in a replay.
  void start(std::function<std::shared_ptr<connection>(std::uint64_t)> dial);
  void hear(const outside::wire& news);

  /// Call it first in every turn: a process that was paused may wake to any message before its timers.
  void check_lease();

  /// After a failure, the next attempt waits for this.
  void redial();
  void close();
  /// Ends the session as a loss would.
  void fail(std::string cause);

  void send(const json& frame, bool routine = false);
  bool is_up() const { return state_ == state::up; }
  const lease_times& times() const { return times_; }

  /// A sentence that names the node and says why it is not up.
  std::string trouble() const;

 private:
  enum class state { idle, resting, greeting, up, closed };

  void dial();
  void take(json& frame);
  void beat();
  void renew(duration sent);

  actor* owner_;
  const node_spec* peer_;
  json hello_;
  listener told_;
  std::function<std::shared_ptr<connection>(std::uint64_t)> dial_;
  state state_ = state::idle;
  std::uint64_t number_ = 0;
  std::shared_ptr<connection> connection_;
  lease_times times_;
  duration greeted_at_{};
  duration lease_ends_{};
  timer next_;
  timer expiry_;
  std::string cause_ = "it has not answered yet";
  bool was_lost_ = false;
};

}  // namespace troupe
