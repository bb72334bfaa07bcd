#pragma once

#include <istream>
#include <optional>

#include "messages/event.hpp"

namespace troupe {

/// Reads an event file a line at a time.
class event_reader {
 public:
  explicit event_reader(std::istream& in) : in_(in) {}

  /// Empty at the end, which may be in the middle of a line if the writer died. Throws std::runtime_error
  /// for anything else that is not an event.
  std::optional<event> next();

  /// Of the latest line.
  int line_number() const { return line_number_; }

 private:
  std::istream& in_;
  std::string line_;
  int line_number_ = 1;
  bool has_begun_ = false;
  bool has_finished_ = false;
};

}  // namespace troupe
