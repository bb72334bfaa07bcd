#pragma once

#include <deque>

#include "config/time.hpp"

namespace troupe::service {

struct roll_limits {
  std::uint64_t jobs = 1000;
  std::uint64_t bytes = 32U << 20U;
  duration age = std::chrono::hours(1);
};

/// Decides when a run gives way to the next, which it can only while no job runs. Past a limit it waits for
/// such a moment. Past twice a limit, or when pressed, it makes one by holding new starts back.
class roll_policy {
 public:
  explicit roll_policy(roll_limits limits) : limits_(limits) {}

  void begin_run(duration now);
  void count_bytes(std::size_t bytes) { bytes_ += bytes; }
  void count_job(duration took);
  /// A new plan is waiting.
  void press(bool pressed) { pressed_ = pressed; }
  /// A new station file is waiting, which may be the cure for an alarm.
  void set_station_waiting(bool waiting) { station_waiting_ = waiting; }
  /// Something has gone wrong that a fresh run may mend.
  void want_fresh_run() { spoilt_ = true; }
  /// A fresh run would forget the alarm, and take units until it tripped again.
  void set_alarm_standing(bool standing) { alarm_stands_ = standing; }

  /// Whether starts must wait. If `idle`, it is time to roll over.
  bool holds_starts(duration now, bool idle) const;

  /// How long a start may be held. A job that waits at a prompt must not stop the other slots for long.
  duration patience() const;
  void give_up_holding(duration now) { holds_again_at_ = now + 10 * patience(); }
  /// The next run could not be opened.
  void postpone(duration until) { postponed_until_ = until; }

  /// The next moment at which time alone changes an answer.
  duration next_review(duration now) const;

 private:
  bool is_past(duration now, unsigned times) const;

  roll_limits limits_;
  duration began_{};
  std::uint64_t jobs_ = 0;
  std::uint64_t bytes_ = 0;
  bool pressed_ = false;
  bool station_waiting_ = false;
  bool spoilt_ = false;
  bool alarm_stands_ = false;
  duration holds_again_at_{};
  duration postponed_until_{};
  std::deque<duration> recent_jobs_;
};

}  // namespace troupe::service
