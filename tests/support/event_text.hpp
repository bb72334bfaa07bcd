#pragma once

#include "records/event_sink.hpp"

namespace troupe::testing {

/// Keeps a run's events as `--events` would write them.
class event_text : public event_sink {
 public:
  std::string lines;
  void write(const event& happened) override { append_event_line(lines, happened); }
};

}  // namespace troupe::testing
