#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/time.hpp"

namespace troupe::terminal {

/// A character that was typed, or a key with a name such as "F1", "Enter", "Left" or "Ctrl-U".
struct key {
  std::string name;
  bool is_character = false;

  bool operator==(const key&) const = default;
};

/// Turns a terminal's bytes into keys. One key may arrive in pieces.
class key_decoder {
 public:
  std::vector<key> decode(std::string_view bytes, duration now);

 private:
  std::string unfinished_;
  duration last_read_{};
  bool after_return_ = false;
};

/// Tells a finger from a barcode scanner or a key held down: a press has silence before and after it.
class burst_guard {
 public:
  static constexpr duration silence = std::chrono::milliseconds(80);
  /// Some scanners pause before their trailing Enter.
  static constexpr duration silence_before_enter = std::chrono::milliseconds(300);

  /// Takes every key. False for the rest of a burst that began before `forget()`.
  bool note(const key& typed, duration now);

  /// Nothing typed so far counts as a press.
  void forget_press() { candidate_.reset(); }
  /// Nor does the rest of a burst that is under way count as anything.
  void forget();

  /// When to call `take_press`, if a key may turn out to be a press.
  std::optional<duration> due() const;
  std::optional<key> take_press(duration now);

 private:
  std::optional<duration> last_key_;
  std::optional<key> candidate_;
  bool in_burst_ = false;
  bool stale_ = false;
};

}  // namespace troupe::terminal
