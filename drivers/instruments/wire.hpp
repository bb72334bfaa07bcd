#pragma once

#include <any>
#include <deque>
#include <memory>
#include <mutex>

#include "drivers/instruments/connection.hpp"

namespace troupe::instruments {

/// The way to one socket or serial port, shared by every plugin of this process that names it. All but
/// `named` and `turn` is for the holder of the turn alone.
class wire {
 public:
  /// Waits for the wire, in order of arrival unless the call is overdue, and holds it.
  class turn {
   public:
    turn(std::shared_ptr<wire> wanted, const exchange& current);
    ~turn() { leave(); }
    turn(const turn&) = delete;
    turn& operator=(const turn&) = delete;

   private:
    void move_up();
    void leave();

    std::shared_ptr<wire> wire_;
    wakeup granted_;
  };

  static std::shared_ptr<wire> named(const std::string& name);

  /// False also when the peer has closed or the port was unplugged, which closes the wire.
  bool is_open();
  /// For a serial port, `place` names the device itself.
  void open(const endpoint& place, exchange& current);
  /// Replaces a socket, after giving the peer a moment to finish with the old one.
  void reconnect(exchange& current);
  /// Counts the openings, so that a protocol can tell that what it knew is out of date.
  std::uint64_t openings() const { return openings_; }
  const endpoint& place() const { return place_; }
  void use_serial_settings(const serial_settings& line);
  void set_lines(std::optional<bool> dtr, std::optional<bool> rts) { connection_->set_lines(dtr, rts); }

  void send(std::string_view bytes, exchange& current);
  /// Returns once all that was sent has left the port, or the peer has acknowledged it.
  void await_delivery(exchange& current);

  /// Adds to `input`. False if nothing came before `until`.
  bool receive(const exchange& current, instant until = never);
  /// Empties `input` and the system's buffer, and returns the start of what they held.
  std::string discard_input(const exchange& current);

  /// Closes a socket, so that no late reply can arrive. A serial port stays open, because closing it drops
  /// DTR, which resets many units; its protocol has to get back in step.
  void recover_from(const fault& cause);

  /// What a protocol remembers about this wire. It starts afresh after another protocol has used the wire.
  template <class Memory>
  Memory& memory() {
    auto* kept = std::any_cast<Memory>(&memory_);
    return kept == nullptr ? memory_.emplace<Memory>() : *kept;
  }

  /// Received and not yet used.
  std::string input;

 private:
  [[noreturn]] void lose_connection();
  void close();

  std::mutex mutex_;
  /// The first holds the turn.
  std::deque<const wakeup*> waiting_;

  std::unique_ptr<connection> connection_;
  endpoint place_;
  std::uint64_t openings_ = 0;
  std::any memory_;
};

}  // namespace troupe::instruments
