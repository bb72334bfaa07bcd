#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <stdexcept>
#include <string>

#include "messages/call.hpp"

namespace troupe::instruments {

using instant = std::chrono::steady_clock::time_point;

inline constexpr instant never = instant::max();

inline instant now() {
  return std::chrono::steady_clock::now();
}

/// An exchange broke off, so nobody knows what is still on its way. Any other exception leaves the wire fit
/// for the next call.
struct fault : std::runtime_error {
  explicit fault(const std::string& cause, call_status reported = call_status::error)
      : runtime_error(cause), status(reported) {}

  call_status status;
};

/// "`what`: " and the system's words for an error number.
std::string system_message(std::string_view what, int error);

/// The start of some received bytes, in quotes and safe to print.
std::string excerpt(std::string_view bytes);

/// Owns a file descriptor.
class descriptor {
 public:
  explicit descriptor(int number) : number_(number) {}
  ~descriptor();
  descriptor(const descriptor&) = delete;
  descriptor& operator=(const descriptor&) = delete;

  int number() const { return number_; }

 private:
  int number_;
};

/// Lets any thread end another's `poll`.
class wakeup {
 public:
  wakeup();

  void signal() const;
  void clear() const;
  int number() const { return event_.number(); }

 private:
  descriptor event_;
};

/// One call's use of a wire. Every wait goes through here, so each obeys the stop signal and the deadline.
class exchange {
 public:
  using logger = std::function<void(std::string)>;

  /// What `stop_at` holds for a call that has been told to stop.
  static constexpr instant stopped{};

  /// Another thread may bring `stop_at` forward, and then signals `interruption`.
  exchange(const std::atomic<instant>& stop_at, instant overdue_at, logger warn)
      : stop_at_(&stop_at), overdue_at_(overdue_at), warn_(std::move(warn)) {}

  /// From then on, the call goes ahead of the others that wait for its wire.
  instant overdue_at() const { return overdue_at_; }

  /// Until this is called there is no deadline.
  void start_clock(duration allowed);
  instant deadline() const { return deadline_; }

  /// What a timeout is to say is missing, as in "no reply to 'MEAS?'".
  void awaiting(std::string missing) { missing_ = std::move(missing); }

  /// Throws a `fault` once the call is stopped or past its deadline.
  void check() const;

  /// The `poll` events of the descriptor, or 0 once `until` has passed. Throws like `check`.
  int wait(int number, short events, instant until = never) const;

  /// Makes a wait look at the stop signal again.
  const wakeup& interruption() const { return interruption_; }
  void warn(std::string text) const { warn_(std::move(text)); }

 private:
  const std::atomic<instant>* stop_at_;
  instant overdue_at_;
  logger warn_;
  wakeup interruption_;
  duration allowed_{};
  instant deadline_ = never;
  std::string missing_ = "no answer";
};

}  // namespace troupe::instruments
