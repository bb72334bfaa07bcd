#pragma once

#include <optional>
#include <string>

#include "messages/event.hpp"

namespace troupe {

/// A reader of a run's events. The recorder calls it from one thread at a time, and it may block.
class event_sink {
 public:
  virtual ~event_sink() = default;

  /// Events come in order of `seq`, from `run.started` to `run.finished`.
  virtual void write(const event& happened) = 0;
  virtual void sample(const channel_sample& /*taken*/) {}

  /// Called when the recorder has caught up, at most 50 ms after a write, and after `run.finished`.
  virtual void flush() {}

  /// Why results are no longer being kept, if so. Asked after each flush; no job starts once there is a
  /// reason.
  virtual std::optional<std::string> failure() const { return {}; }
};

}  // namespace troupe
