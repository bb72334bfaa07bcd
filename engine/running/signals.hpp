#pragma once

#include <atomic>
#include <functional>

namespace troupe {

/// Takes over SIGINT, SIGTERM, SIGQUIT and SIGHUP for the rest of the process's life. Make it before any
/// thread.
class signal_watch {
 public:
  signal_watch();

  /// How many aborts have been asked for. A hang-up counts as the first at most, since nobody meant to hurry.
  static int count();

  /// Calls back with each new count until `finish` is called.
  void wait(const std::function<void(int)>& on_signal);

  /// From any thread.
  void finish();

 private:
  std::atomic<bool> finished_{false};
};

}  // namespace troupe
