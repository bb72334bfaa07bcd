#pragma once

#include <functional>
#include <list>
#include <unordered_map>

#include "messages/event.hpp"
#include "terminal/line_editor.hpp"

namespace troupe::terminal {

struct prompt_answer {
  std::string prompt_id;
  std::string button;
  /// Null unless the prompt is a form.
  json values;
};

/// A prompt, and how far the operator has got with it.
struct dialog {
  /// The fields of its `prompt.shown`, with a form's contents kept up to date.
  json prompt;
  std::string slot;
  std::string serial;
  std::optional<duration> deadline;

  /// The component being asked for. Past the last one, it is the buttons' turn.
  std::size_t field = 0;
  line_editor entry;
  /// Why the last entry was refused.
  std::string problem;
  json values;

  /// Null when it is the buttons' turn.
  const json* input() const;
};

/// Whether a choice may be typed as its place in the list, which it may unless an option is itself a number.
bool has_numbered_options(const json& component);

/// Asks attended prompts one at a time, in order. Times are on any one clock.
class prompt_queue {
 public:
  /// Follows the `prompt.*` events.
  void apply(const event& happened, const std::string& serial, duration now);

  const dialog* current() const { return dialogs_.empty() ? nullptr : &dialogs_.front(); }
  std::size_t size() const { return dialogs_.size(); }

  /// The current prompt has reached the screen. Only keys typed from now on are meant for it.
  void mark_shown();
  bool is_shown() const { return shown_; }

  void type(const key& typed, duration now);
  /// Takes note of a key that the operator typed without seeing the prompt.
  void discard(const key& typed, duration now);

  /// When to call `settle`: only the silence after a key shows that it was no scanner's.
  std::optional<duration> due() const { return guard_.due(); }
  std::optional<prompt_answer> settle(duration now);

 private:
  void add(const event& shown, const std::string& serial, duration now);
  void remove(const std::string& prompt_id);

  std::list<dialog> dialogs_;
  std::unordered_map<std::string, std::list<dialog>::iterator> by_id_;
  burst_guard guard_;
  bool shown_ = false;
};

}  // namespace troupe::terminal
