#include "service/state/roll_policy.hpp"

#include <vector>

namespace troupe::service {

void roll_policy::begin_run(duration now) {
  began_ = now;
  jobs_ = bytes_ = 0;
  spoilt_ = alarm_stands_ = false;
  holds_again_at_ = {};
}

void roll_policy::count_job(duration took) {
  constexpr std::size_t remembered_jobs = 31;
  ++jobs_;
  recent_jobs_.push_back(took);
  if (recent_jobs_.size() > remembered_jobs) recent_jobs_.pop_front();
}

bool roll_policy::is_past(duration now, unsigned times) const {
  return jobs_ >= times * limits_.jobs || bytes_ >= times * limits_.bytes ||
         (jobs_ != 0 && now - began_ >= times * limits_.age);
}

bool roll_policy::holds_starts(duration now, bool idle) const {
  if (now < postponed_until_ || (alarm_stands_ && !station_waiting_)) return false;
  if (pressed_ || spoilt_ || is_past(now, 2)) return idle || now >= holds_again_at_;
  return idle && is_past(now, 1);
}

duration roll_policy::patience() const {
  constexpr duration least = std::chrono::seconds(5);
  std::vector<duration> sorted(recent_jobs_.begin(), recent_jobs_.end());
  std::sort(sorted.begin(), sorted.end());
  return sorted.empty() ? least : std::max(least, sorted[(sorted.size() - 1) * 3 / 4] * 5 / 4);
}

duration roll_policy::next_review(duration now) const {
  auto next = now + limits_.age;
  for (const auto moment : {postponed_until_, began_ + limits_.age, began_ + 2 * limits_.age}) {
    if (moment > now) next = std::min(next, moment);
  }
  return next;
}

}  // namespace troupe::service
