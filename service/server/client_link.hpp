#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <span>
#include <string>

#include "drivers/process/owned_fd.hpp"

struct ssl_st;
struct ssl_ctx_st;

namespace troupe::http {

using process::owned_fd;
using moment = std::chrono::steady_clock::time_point;

/// How long a client may neither send nor read.
inline constexpr auto client_patience = std::chrono::seconds(5);

using tls_context = std::shared_ptr<ssl_ctx_st>;

/// Reads a certificate chain and its key, or throws std::runtime_error with the fix.
tls_context load_tls_context(const std::string& certificate, const std::string& key);

/// Tells every waiting thread that the server stops.
class stop_notice {
 public:
  stop_notice();

  void give();
  bool is_given() const { return given_at() != moment::max(); }
  moment given_at() const { return given_at_; }
  /// Readable once the notice is given.
  int descriptor() const { return event_.get(); }

 private:
  owned_fd event_;
  std::atomic<moment> given_at_{moment::max()};
};

/// The connection to one client, plain or TLS. Every wait on it has a deadline, and ends when the server
/// stops or `cut` is called. It belongs to one thread, but any may call `cut` and `is_waiting`.
class client_link {
 public:
  /// `socket` must be non-blocking. `tls` is null for plain HTTP.
  client_link(owned_fd socket, const tls_context& tls, const stop_notice& stop);

  /// The number of bytes read; 0 if none came by `deadline`, or none ever will.
  std::size_t read(std::span<char> into, moment deadline);
  bool write(std::string_view bytes);
  /// Ends the answer, and discards what the client still sends: closing on unread bytes would reset the
  /// connection, and the client would never see why it was refused.
  void finish();

  /// Whether the client has closed its end, or the link was cut.
  bool has_left() const;
  /// Whether an answer that is not yet begun is of no more use.
  bool is_abandoned() const { return stop_.is_given() || has_left(); }
  std::string local_address() const;
  int descriptor() const { return socket_.get(); }

  /// Whether its thread has nothing to do, so that cutting it wastes no work.
  bool is_waiting() const { return is_waiting_; }
  void set_waiting(bool is_waiting) { is_waiting_ = is_waiting; }
  void cut() const;

 private:
  /// What came of one try to move bytes. If none moved, `awaits` has the poll event that allows another
  /// try, or 0 if there can be none.
  struct progress {
    std::size_t bytes = 0;
    short awaits = 0;
  };

  progress try_read(std::span<char> into);
  progress try_write(std::string_view bytes);
  progress tls_progress(int result) const;
  /// Waits for `event` until `deadline`, but for at most `after_stop` once the server stops.
  bool await(short event, moment deadline, std::chrono::milliseconds after_stop);

  owned_fd socket_;
  std::unique_ptr<ssl_st, void (*)(ssl_st*)> tls_;
  const stop_notice& stop_;
  std::atomic<bool> is_waiting_{false};
};

}  // namespace troupe::http
