#pragma once

#include <caf/actor.hpp>
#include <caf/send.hpp>
#include <string>

namespace troupe {

/// The lines that an actor has for one broker. It holds them while it has more mail, so that the several
/// frames of a hand-over cost one wake-up and one packet.
class line_batch {
 public:
  /// That of the actor whose turn this thread is taking, or null.
  static inline thread_local line_batch* current = nullptr;

  void add(const caf::actor& broker, const std::string& line) {
    if (broker != broker_) flush();
    broker_ = broker;
    lines_ += line;
  }

  void end_turn(bool has_more_mail) {
    if (!lines_.empty() && (!has_more_mail || ++turns_ == most_turns)) flush();
  }

  void flush() {
    if (!lines_.empty()) caf::anon_send(broker_, std::exchange(lines_, {}));
    broker_ = nullptr;
    turns_ = 0;
  }

 private:
  static constexpr int most_turns = 8;

  caf::actor broker_;
  std::string lines_;
  int turns_ = 0;
};

}  // namespace troupe
