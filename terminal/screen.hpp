#pragma once

#include "terminal/fixture_model.hpp"
#include "terminal/prompt_queue.hpp"
#include "terminal/style.hpp"

namespace troupe::terminal {

/// All that one drawing shows.
struct scene {
  /// Whole lines that are new since the last drawing.
  std::string scrolled;
  const fixture_model& fixture;
  const prompt_queue& prompts;
  duration now{};
  std::size_t rows = 24;
  std::size_t columns = 80;
  /// The last drawing leaves only the scrolled lines behind.
  bool is_last = false;
};

/// Turns scenes into the bytes that take the output from each to the next.
class screen {
 public:
  virtual ~screen() = default;
  virtual std::string draw(const scene& next) = 0;
};

/// Redraws the slots and the prompt in place, under the lines that scroll.
class live_screen : public screen {
 public:
  explicit live_screen(palette paint) : paint_(paint) {}
  std::string draw(const scene& next) override;

 private:
  /// Adds to `scrolled` what is too tall to stay in view.
  lines dialog_panel(const scene& next, std::size_t columns, std::string& scrolled) const;

  palette paint_;
  lines drawn_;
  std::size_t cursor_column_ = 0;
};

/// Only ever appends, for pipes and dumb terminals.
class plain_screen : public screen {
 public:
  explicit plain_screen(palette paint) : paint_(paint) {}
  std::string draw(const scene& next) override;

 private:
  palette paint_;
  lines question_;
  /// The unfinished last line: what the operator is typing.
  std::string echoed_;
};

}  // namespace troupe::terminal
