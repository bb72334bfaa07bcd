#include "drivers/instruments/modbus_session.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "drivers/instruments/modbus_codec.hpp"
#include "drivers/instruments/modbus_request.hpp"

namespace troupe::instruments {
namespace {

int function_of(char code) {
  return code & 0x7F;
}

struct modbus_tcp_memory {
  std::uint16_t transaction = 0;
};

std::string transact_over_tcp(wire& line, exchange& current, int unit, const std::string& message) {
  if (!line.discard_input(current).empty()) line.reconnect(current);
  modbus_codec codec(true, unit);
  auto request = codec.encode(message);
  request.replace(0, 2, encode_number(number_type::uint16, ++line.memory<modbus_tcp_memory>().transaction));
  current.awaiting(fmt::format("no reply from unit {}", unit));
  line.send(request, current);
  for (;;) {
    const auto [found, frame] = codec.decode(line.input);
    if (found == modbus_codec::finding::incomplete) {
      line.receive(current);
      continue;
    }
    // The header: transaction (2 bytes), protocol (2), length of the rest (2), unit (1).
    if (found == modbus_codec::finding::garbled || frame.substr(2, 2) != request.substr(2, 2) ||
        decode_number(number_type::uint16, frame.substr(4, 2)) != static_cast<double>(frame.size() - 6))
      throw fault("the reply is garbled: " + excerpt(line.input));
    line.input.erase(0, frame.size());
    if (frame.substr(0, 2) != request.substr(0, 2)) continue;
    // Units 0 and 255 mean the device itself, which may answer with its real id.
    if (frame[6] != request[6] && unit != 0 && unit != 255) throw fault("another unit replied; check 'unit'");
    return codec.message_of(frame);
  }
}

/// An RTU reply names only its unit and its function, but a unit answers in order. So each unit's
/// unanswered requests are remembered, and a reply settles the oldest one with its function and all before.
/// A request whose function is among them is held back until a read with another function has settled it.
class rtu_session {
 public:
  rtu_session(wire& line, exchange& current, int unit, time_limit late_reply)
      : wire_(line),
        current_(current),
        unit_(unit),
        codec_(false, unit),
        bus_(line.memory<bus_memory>()),
        owed_(bus_.owed[unit]) {
    if (late_reply) std::erase_if(owed_, [&](const auto& owed) { return now() - owed.sent > *late_reply; });
  }

  std::string transact(const std::string& message) {
    const auto function = function_of(message[0]);
    const bool is_write = function > 4;
    current_.awaiting(fmt::format("no reply from unit {}; check 'unit' and the line settings", unit_));
    await_free_bus();
    // A write may be what makes the bench safe, so it goes out even if its reply will prove nothing.
    const auto patience = is_write ? now() + (current_.deadline() - now()) / 2 : never;
    while (first_owed(function) != owed_.end() &&
           ask(read_first_entry(table_to_settle(function)), patience)) {
    }
    const bool is_ambiguous = first_owed(function) != owed_.end();
    auto reply = *ask(message, never);
    if (is_ambiguous) throw fault("the write was sent, but its reply cannot be told from an earlier one's");
    return reply;
  }

 private:
  struct owed_reply {
    int function;
    instant sent;
  };

  struct bus_memory {
    std::map<int, std::deque<owed_reply>> owed;
    /// Until then a unit may be answering a request that was stopped.
    instant busy_until;
  };

  std::deque<owed_reply>::iterator first_owed(int function) {
    return std::find_if(owed_.begin(), owed_.end(),
                        [&](const auto& owed) { return owed.function == function; });
  }

  /// The table whose reply would settle the most.
  modbus_table table_to_settle(int function) {
    const auto read_function = [](modbus_table table) { return static_cast<int>(table) + 1; };
    std::optional<modbus_table> best;
    for (const auto table :
         {modbus_table::holding, modbus_table::input, modbus_table::coil, modbus_table::discrete}) {
      if (read_function(table) == function) continue;
      if (!best || first_owed(read_function(table)) > first_owed(read_function(*best))) best = table;
    }
    return *best;
  }

  /// Frames are separated by 3.5 characters of silence.
  void await_free_bus() {
    const auto gap = from_seconds(std::max(0.00175, 3.5 * 11 / wire_.place().line.baud));
    while (wire_.receive(current_, std::max(now() + gap, bus_.busy_until))) {
      while (take_reply()) {
      }
    }
    wire_.input.clear();
  }

  /// The next reply with the message's function, or nothing once `until` has passed.
  std::optional<std::string> ask(const std::string& message, instant until) {
    constexpr std::size_t most_owed = 32;
    constexpr auto usual_reply_time = std::chrono::milliseconds(200);
    const auto function = function_of(message[0]);
    if (std::exchange(has_asked_, true)) await_free_bus();
    const auto request = codec_.encode(message);
    current_.check();
    if (owed_.size() == most_owed) owed_.pop_front();
    owed_.push_back({function, now()});
    bus_.busy_until = now() + usual_reply_time;
    wire_.send(request, current_);
    while (wire_.receive(current_, until)) {
      while (auto reply = take_reply()) {
        if (function_of(reply->front()) != function) continue;
        bus_.busy_until = {};
        return reply;
      }
      if (owed_.size() == 1 && starts_like_reply(0) &&
          codec_.decode(wire_.input).found == modbus_codec::finding::garbled)
        throw fault("the reply is garbled: its checksum is wrong; check the wiring and the line settings");
    }
    return {};
  }

  bool starts_like_reply(std::size_t at) {
    const auto& input = wire_.input;
    return at + 1 < input.size() && static_cast<unsigned char>(input[at]) == unit_ &&
           first_owed(function_of(input[at + 1])) != owed_.end();
  }

  /// Takes the first sound frame that is owed out of the input, with any noise before it.
  std::optional<std::string> take_reply() {
    constexpr std::size_t longest_frame = 256;
    auto& input = wire_.input;
    for (std::size_t at = 0; at < input.size(); ++at) {
      if (!starts_like_reply(at)) continue;
      current_.check();
      const auto [found, frame] = codec_.decode(std::string_view(input).substr(at));
      if (found != modbus_codec::finding::frame) continue;
      input.erase(0, at + frame.size());
      owed_.erase(owed_.begin(), first_owed(function_of(frame[1])) + 1);
      return codec_.message_of(frame);
    }
    if (input.size() > longest_frame) input.erase(0, input.size() - longest_frame);
    return {};
  }

  wire& wire_;
  exchange& current_;
  int unit_;
  modbus_codec codec_;
  bus_memory& bus_;
  std::deque<owed_reply>& owed_;
  bool has_asked_ = false;
};

}  // namespace

std::string modbus_transact(wire& line, exchange& current, int unit, const std::string& message,
                            time_limit late_reply) {
  if (line.place().is_tcp()) return transact_over_tcp(line, current, unit, message);
  return rtu_session(line, current, unit, late_reply).transact(message);
}

}  // namespace troupe::instruments
