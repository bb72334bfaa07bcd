#pragma once

#include <string>

namespace troupe::terminal {

/// Reads a terminal key by key and without echo. Ctrl-C still raises SIGINT. The terminal's mode comes back
/// when this is destroyed, when the process exits, and when a signal kills it. One may exist at a time.
class keyboard {
 public:
  explicit keyboard(int fd);
  ~keyboard();
  keyboard(const keyboard&) = delete;
  keyboard& operator=(const keyboard&) = delete;

  /// The descriptor to wait on. It is -1 once input has ended, and while the process is in the background,
  /// where the terminal is another's.
  int claim();
  /// What has been typed, without waiting.
  std::string read();

 private:
  int fd_;
  bool claimed_ = false;
};

}  // namespace troupe::terminal
