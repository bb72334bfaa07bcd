#pragma once

#include <caf/actor.hpp>
#include <caf/send.hpp>
#include <string>

namespace troupe {

/// The frames that an actor has for one broker. It holds them while it has more mail, so that the several
/// frames of a hand-over cost one wake-up and one packet.
class frame_batch {
 public:
  /// That of the actor whose turn this thread is taking, or null.
  static inline thread_local frame_batch* current = nullptr;

  void add(const caf::actor& broker, const std::string& frame) {
    if (broker != broker_) flush();
    broker_ = broker;
    frames_ += frame;
  }

  void end_turn(bool has_more_mail) {
    if (!frames_.empty() && (!has_more_mail || ++turns_ == most_turns)) flush();
  }

  void flush() {
    if (!frames_.empty()) caf::anon_send(broker_, std::exchange(frames_, {}));
    broker_ = nullptr;
    turns_ = 0;
  }

 private:
  static constexpr int most_turns = 8;

  caf::actor broker_;
  std::string frames_;
  int turns_ = 0;
};

}  // namespace troupe
