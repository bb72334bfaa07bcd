#pragma once

#include <deque>

#include "actors/bounded_call.hpp"
#include "actors/resources/output_state.hpp"
#include "actors/resources/resources.hpp"

namespace troupe {

/// The writing half of a channel. It keeps the order of writes and the limits, and it sends a safe value that
/// is owed until it gets through.
class channel_writer {  // NOLINT(clang-analyzer-optin.performance.Padding): its members go by subject.
 public:
  /// Sends one value to the instrument and reports the result; an empty error means that it was accepted.
  struct output {
    std::function<void(double value, bool makes_safe, std::function<void(std::string error)> done)> send;
    std::function<void(duration grace)> stop;
  };

  channel_writer(actor& owner, const channel_spec& spec, const channel_wiring& wiring, bool keeps_debts,
                 output device);

  void write(channel::write request, const address& from);
  void secure(channel::secure request, const address& from);
  void settle(channel::settle request, const address& from);
  void stop(const ticket& id, duration grace);
  void lock_out(const channel::lock_out& order);
  /// What that job set may have gone with the plugin's process.
  void tell_last_writer(plugin::died news);

  /// Stops the writes of the ticket's job, and acknowledges once all that came before has been done.
  void drain(const ticket& id, const address& from);
  /// The same for the bench, which has given up what is still owed.
  void retire(const ticket& id, const address& from);
  /// After an exception, when the reply to the write in progress may have been lost.
  void recover(const std::string& cause);

 private:
  enum class purpose : std::uint8_t { step, secure, alarm, debt, settle, drain };

  struct command {
    purpose why = purpose::step;
    channel::write write;
    address from;
    std::string alarm_id;
    channel::settle asked;

    bool makes_safe() const { return why != purpose::step || write.kind == method_kind::safe_shutdown; }
  };

  enum class activity : std::uint8_t { idle, noting, sending };

  bool is_safe_value(double value) const { return spec_->safe == value; }
  void enqueue(command next);
  void serve();
  void turn_into_debt(command& settling);
  bool needs_no_write(const command& next);
  void note_live();
  void send_first();
  void finish(const std::string& error, bool reached_device, bool locked_out);
  void announce(const command& done, const std::string& error);
  void fall_into_debt(const command& failed, const std::string& error);
  void clear_debt();

  actor* owner_;
  const channel_spec* spec_;
  const channel_wiring* wiring_;
  bool keeps_debts_;
  output device_;
  /// At most one command for each running step, so it needs no bound of its own.
  std::deque<command> queue_;
  activity doing_ = activity::idle;
  std::string standing_alarm_;
  output_state state_;
  /// Who sent the value that stands, unless that is the safe one.
  std::pair<ticket, address> last_writer_;
  /// Whether the ledger may say that it is live, and whether that is known to be on disk.
  bool is_noted_ = false;
  bool is_on_disk_ = false;
  bounded_call noting_;
  exchange unheeded_;
  /// Set from the first failure of a safe value, so that the retries fill no log.
  bool has_reported_debt_ = false;
  duration retry_pause_{};
  timer retry_;
  bool is_retired_ = false;
  std::vector<std::pair<ticket, address>> awaiting_safety_;
};

}  // namespace troupe
