#pragma once

#include "drivers/instruments/console_text.hpp"
#include "drivers/instruments/wire.hpp"

namespace troupe::instruments {

struct console_settings {
  std::string terminator = "\n";
  /// Makes the console print `{token}`; may be empty.
  std::string sync_command;
  /// How long after its call a reply can still come.
  time_limit late_reply;
  bool echo = true;
  std::size_t max_reply_bytes = 0;
};

/// One call's conversation with a unit's console.
///
/// When a call gives up on a reply and another command is sent, that reply is *owed*: the text up to its
/// match is skipped before any other pattern is tried. A sync command settles all debts at once.
class console_session {
 public:
  console_session(const console_settings& settings, wire& line, exchange& current);

  /// Never waits for an owed reply, since the text may be what makes the unit safe.
  void send(const std::string& text, bool ends_line);
  json expect(const console_pattern& pattern);
  json query(const std::string& text, bool ends_line, const console_pattern& pattern);

  /// Has the console print a new token, and drops all before it.
  void synchronise();
  /// Forgets all that was printed, and what is owed unless `late_reply` says when that ends.
  void start_afresh();

 private:
  struct awaited_reply {
    console_pattern pattern;
    instant last_awaited;
  };

  struct memory {
    std::uint64_t opening = 0;
    console_text printed;
    /// Whether something was sent since the last match.
    bool has_asked = false;
    std::optional<awaited_reply> unanswered;
    std::deque<awaited_reply> owed;
  };

  void forget(bool keeps_debts);
  void give_up_on_reply();
  void skip_owed_replies();
  bool receive(instant until = never);

  const console_settings& settings_;
  wire& wire_;
  exchange& current_;
  memory& known_;
};

}  // namespace troupe::instruments
