#pragma once

#include <cmath>
#include <optional>

#include "config/time.hpp"

namespace troupe {

/// The value of a `sim` channel: it approaches a target with a first-order lag.
class lagging_value {
 public:
  lagging_value(std::optional<double> initial, duration lag) : value_(initial), lag_(lag) {}

  /// Empty until it has been set or has a target.
  std::optional<double> at(duration now) const {
    if (!target_ || !value_) return value_;
    if (lag_ == duration::zero()) return target_;
    return *target_ + (*value_ - *target_) * std::exp(-to_seconds(now - since_) / to_seconds(lag_));
  }

  void set(duration now, double value) {
    value_ = value;
    since_ = now;
  }

  void aim(duration now, double target) {
    set(now, at(now).value_or(target));
    target_ = target;
  }

 private:
  std::optional<double> value_;
  std::optional<double> target_;
  duration lag_;
  duration since_{};
};

}  // namespace troupe
