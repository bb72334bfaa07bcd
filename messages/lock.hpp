#pragma once

#include "messages/event.hpp"
#include "messages/ticket.hpp"

/// A lock serves one ticket at a time, in order of arrival.
///
///     job ── acquire ──▶ lock ── granted ──▶ job ── release ──▶ lock ── released ──▶ job
///
/// `release` also withdraws a waiting ticket, so a job that times out need not know whether its grant is
/// already on the way. The lock emits the `lock.*` events, since only it knows the order of arrival.
///
/// A teardown step is `patient`: its timeout starts afresh with each holder, and runs only while that holder
/// is held up. When its own timer fires, it asks how much is really left.
///
///     lock ── inquire ──▶ holder ── holder_news ──▶ lock      (and again at each change)
///     waiter ── overdue ──▶ lock ── patience ──▶ waiter       (not before the holder is held up)
namespace troupe::lock {

struct acquire {
  static constexpr std::string_view tag = "lock.acquire";
  ticket id;
  job_key owner;
  std::string step;
  bool patient = false;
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
  /// Of a wait that timed out, for its event.
  duration limit{};
};

struct released {
  static constexpr std::string_view tag = "lock.released";
  ticket id;
  /// After a timeout, the slot that was in the way.
  std::string holder;
  /// Or else why the lock's node could not be asked.
  std::string unreachable;
};

/// These four carry the ticket of an `acquire`.
struct overdue {
  static constexpr std::string_view tag = "lock.overdue";
  ticket id;
  duration limit{};
};

struct patience {
  static constexpr std::string_view tag = "lock.patience";
  ticket id;
  /// Zero if the time is up.
  duration left{};
};

struct inquire {
  static constexpr std::string_view tag = "lock.inquire";
  ticket id;
};

struct holder_news {
  static constexpr std::string_view tag = "lock.holder_news";
  ticket id;
  /// It waits for somebody else, or its work has been told to stop and has not.
  bool held_up = false;
};

}  // namespace troupe::lock
