#pragma once

#include "messages/event.hpp"
#include "messages/ticket.hpp"

/// A lock serves one ticket at a time, in order of arrival.
///
///     job ── acquire ──▶ lock ── granted ──▶ job ── release ──▶ lock ── released ──▶ job
///
/// `release` also withdraws a waiting ticket, so a job that times out need not know whether its grant is
/// already on the way. The lock emits the `lock.*` events, since only it knows the order of arrival.
namespace troupe::lock {

struct acquire {
  static constexpr std::string_view tag = "lock.acquire";
  ticket id;
  job_key owner;
  std::string step;
};

struct granted {
  static constexpr std::string_view tag = "lock.granted";
  ticket id;
};

struct release {
  static constexpr std::string_view tag = "lock.release";
  ticket id;
  ticket acquired;
  bool timed_out = false;
};

struct released {
  static constexpr std::string_view tag = "lock.released";
  ticket id;
  /// After a timeout, the slot that was in the way.
  std::string holder;
  /// Or else why the lock's node could not be asked.
  std::string unreachable;
};

}  // namespace troupe::lock
