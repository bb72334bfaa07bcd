#pragma once

#include <deque>
#include <optional>

namespace troupe {

/// Tells an outage of a channel from its usual pause between samples. A slow instrument may keep a longer
/// pause than its `rate_hz` asks for, so the recent pauses count too.
class sample_pace {
 public:
  explicit sample_pace(double period_s) : period_s_(period_s) {}

  /// True if the sample at this time ends an outage.
  bool add(double time_s);

  /// When the latest sample stops standing for the present. Empty before the first.
  std::optional<double> stale_at_s() const;

 private:
  double period_s_;
  std::optional<double> latest_s_;
  std::deque<double> pauses_s_;
};

}  // namespace troupe
