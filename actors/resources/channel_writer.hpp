#pragma once

#include <deque>

#include "actors/bounded_call.hpp"
#include "actors/run_setup.hpp"

namespace troupe {

/// The writing half of a channel: it keeps the order of writes, the limits, and who must leave it safe.
class channel_writer {
 public:
  /// Sends one value to the instrument and reports the result; an empty error means that it was accepted.
  struct output {
    std::function<void(double value, bool makes_safe, std::function<void(std::string error)> done)> send;
    std::function<void(duration grace)> stop;
  };

  channel_writer(actor& owner, const channel_spec& spec, output device)
      : owner_(&owner), spec_(&spec), device_(std::move(device)) {}

  void write(channel::write request, const address& from);
  void secure(channel::secure request, const address& from);
  void stop(const ticket& id, duration grace);
  void lock_out(const channel::lock_out& order);

  /// Stops the writes of the ticket's job, and acknowledges once all that came before has been done.
  void drain(const ticket& id, const address& from);

 private:
  enum class purpose { step, secure, alarm, drain };

  struct command {
    purpose why = purpose::step;
    channel::write write;
    address from;
    std::string alarm_id;

    bool makes_safe() const { return why != purpose::step || write.kind == method_kind::safe_shutdown; }
  };

  void enqueue(command next);
  void serve();
  void finish(const std::string& error, bool reached_device, bool locked_out);
  void announce(const command& done, const std::string& error, bool left_unsafe);

  actor* owner_;
  const channel_spec* spec_;
  output device_;
  /// At most one command for each running step, so it needs no bound of its own.
  std::deque<command> queue_;
  bool busy_ = false;
  std::string standing_alarm_;
  /// The job whose write the channel may still hold, unless that was a `safe_shutdown`'s.
  job_id responsible_ = 0;
};

}  // namespace troupe
