#include "sequences/running/alarm_watch.hpp"

#include <utility>

namespace troupe {

alarm_watch::change alarm_watch::observe(duration at, std::optional<double> value,
                                         const alarm_override* changed) {
  const bool disabled = changed != nullptr && changed->disable;
  const auto threshold =
      changed != nullptr ? changed->threshold.value_or(spec_->threshold) : spec_->threshold;
  const bool blind = !value || std::isnan(*value);
  if (disabled || (!blind && !holds(*value, spec_->op, threshold))) {
    held_since_.reset();
    return std::exchange(stands_, false) ? change::cleared : change::none;
  }
  if (!held_since_) held_since_ = at;
  if (stands_ || (!blind && at - *held_since_ < spec_->debounce)) return change::none;
  stands_ = true;
  return change::tripped;
}

}  // namespace troupe
