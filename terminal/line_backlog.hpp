#pragma once

#include <string>
#include <utility>

namespace troupe::terminal {

/// Lines that wait for the output. Past its bound it drops progress, and past twice that warnings too.
class line_backlog {
 public:
  explicit line_backlog(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  void add(const std::string& text, bool is_important) {
    if (text_.size() < most_bytes_ * (is_important ? 2 : 1)) {
      text_ += text;
    } else {
      ++dropped_;
    }
  }

  std::string take() {
    if (dropped_ > 0) {
      text_ += "warning: the output could not keep up; lines dropped from it: " +
               std::to_string(std::exchange(dropped_, 0)) + '\n';
    }
    return std::exchange(text_, {});
  }

 private:
  std::size_t most_bytes_;
  std::string text_;
  std::size_t dropped_ = 0;
};

}  // namespace troupe::terminal
