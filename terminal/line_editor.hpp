#pragma once

#include <string>

#include "terminal/keys.hpp"

namespace troupe::terminal {

/// One line of text being typed, with the usual keys for moving and deleting.
struct line_editor {
  std::string before_cursor;
  std::string after_cursor;

  void edit(const key& typed);
  std::string text() const { return before_cursor + after_cursor; }
};

}  // namespace troupe::terminal
