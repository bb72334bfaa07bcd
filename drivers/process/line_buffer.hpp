#pragma once

#include <string>
#include <string_view>
#include <utility>

namespace troupe::process {

/// Cuts a stream of bytes into lines, and never holds more than the longest line allowed.
class line_buffer {
 public:
  explicit line_buffer(std::size_t longest) : longest_(longest) {}

  /// Calls `take(line, is_whole)` for each line, without its newline. A longer one comes in pieces, of which
  /// only the last is whole.
  template <class Take>
  void feed(std::string_view bytes, Take take) {
    while (!bytes.empty()) {
      const auto room = longest_ - partial_.size();
      const auto end = bytes.find('\n');
      if (end == std::string_view::npos && bytes.size() <= room) {
        partial_ += bytes;
        return;
      }
      const bool is_whole = end <= room;
      const auto piece = bytes.substr(0, is_whole ? end : room);
      bytes.remove_prefix(piece.size() + (is_whole ? 1 : 0));
      if (partial_.empty()) {
        take(piece, is_whole);
      } else {
        take(take_partial().append(piece), is_whole);
      }
    }
  }

  /// What has come since the last newline.
  std::string take_partial() { return std::exchange(partial_, {}); }

 private:
  std::size_t longest_;
  std::string partial_;
};

}  // namespace troupe::process
