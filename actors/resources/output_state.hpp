#pragma once

#include "messages/channel.hpp"

namespace troupe {

/// What is known of one output, which is a channel with a safe value.
///
///     safe ── any other value may have been sent ──▶ live ── its safe value fails, or the bench asks ──▶
///     owed
///       ▲                                              │                                                  │
///       └──────────────── the safe value is acknowledged ◀────────────────────────────────────────────────┘
class output_state {
 public:
  bool is_live() const { return live_at_.has_value(); }
  bool is_owed() const { return is_owed_; }
  const std::optional<double>& live_at() const { return live_at_; }

  /// Whether that job must make it safe if it does not pass.
  bool is_duty_of(job_id job) const { return responsible_ == job; }

  bool is_chosen_by(const channel::settle& request) const {
    if (!request.process.empty() && !request.inherited) return is_live() && process_ == request.process;
    return request.inherited || (is_live() && request.whose.include(writer_));
  }

  /// A write that fails on the way may have arrived all the same, so this comes before it is sent.
  void begin_write(const channel::write& write, bool is_safe_value) {
    if (!is_safe_value) live_at_ = write.value;
    responsible_ = writer_ = write.id.job;
    process_ = write.process;
  }

  /// What a `safe_shutdown` wrote is meant to stay, until the bench itself is swept.
  void acknowledge(bool is_safe_value, bool is_shutdown) {
    if (is_shutdown) responsible_ = 0;
    if (!is_safe_value) return;
    live_at_.reset();
    is_owed_ = false;
  }

  void owe() { is_owed_ = true; }

 private:
  std::optional<double> live_at_;
  bool is_owed_ = false;
  job_id writer_ = 0;
  job_id responsible_ = 0;
  std::string process_;
};

}  // namespace troupe
