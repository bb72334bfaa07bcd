#include "terminal/line_editor.hpp"

#include "config/text.hpp"

namespace troupe::terminal {
namespace {

std::string pop_last_character(std::string& text) {
  auto at = text.size();
  while (at > 0 && utf8_length(std::string_view(text).substr(--at)) == 0) {
  }
  auto last = text.substr(at);
  text.erase(at);
  return last;
}

std::string pop_first_character(std::string& text) {
  auto first = text.substr(0, utf8_length(text));
  text.erase(0, first.size());
  return first;
}

}  // namespace

void line_editor::edit(const key& typed) {
  if (typed.is_character) {
    before_cursor += typed.name;
  } else if (typed.name == "Backspace") {
    pop_last_character(before_cursor);
  } else if (typed.name == "Delete") {
    pop_first_character(after_cursor);
  } else if (typed.name == "Left") {
    after_cursor.insert(0, pop_last_character(before_cursor));
  } else if (typed.name == "Right") {
    before_cursor += pop_first_character(after_cursor);
  } else if (typed.name == "Home") {
    *this = {"", text()};
  } else if (typed.name == "End") {
    *this = {text(), ""};
  } else if (typed.name == "Ctrl-U") {
    before_cursor.clear();
  } else if (typed.name == "Ctrl-K") {
    after_cursor.clear();
  } else if (typed.name == "Ctrl-W") {
    before_cursor.erase(before_cursor.find_last_not_of(' ') + 1);
    before_cursor.erase(before_cursor.rfind(' ') + 1);
  }
}

}  // namespace troupe::terminal
