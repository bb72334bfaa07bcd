#pragma once

#include <optional>
#include <vector>

#include "config/station.hpp"
#include "sequences/method_step.hpp"

namespace troupe {

/// Follows one alarm through its channel's samples.
class alarm_watch {
 public:
  enum class change { none, tripped, cleared };

  explicit alarm_watch(const alarm_spec& spec) : spec_(&spec) {}

  const alarm_spec& spec() const { return *spec_; }
  bool stands() const { return stands_; }
  bool is_debouncing() const { return held_since_ && !stands_; }

  /// `value` is empty when the channel has gone silent. That, and NaN, trip at once, since the alarm is
  /// blind. `changed` is the override in force, if any.
  change observe(duration at, std::optional<double> value, const alarm_override* changed);

 private:
  const alarm_spec* spec_;
  std::optional<duration> held_since_;
  bool stands_ = false;
};

}  // namespace troupe
