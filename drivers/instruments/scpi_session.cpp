#include "drivers/instruments/scpi_session.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/text.hpp"
#include "drivers/instruments/scpi_reply.hpp"

namespace troupe::instruments {
namespace {

/// How long a command that is new to us has to show that it answers.
constexpr auto trial_length = std::chrono::milliseconds(100);
/// After one marker and this much silence, the other sync queries count as lost.
constexpr auto marker_patience = std::chrono::milliseconds(500);
constexpr std::size_t most_remembered_headers = 1000;
constexpr std::size_t most_reported_errors = 20;

bool holds_query(std::string_view command) {
  char open_quote = 0;
  for (const char letter : command) {
    if (open_quote == 0 && letter == '?') return true;
    if (letter == open_quote) {
      open_quote = 0;
    } else if (open_quote == 0 && (letter == '"' || letter == '\'')) {
      open_quote = letter;
    }
  }
  return false;
}

}  // namespace

scpi_session::scpi_session(const scpi_settings& settings, wire& line, exchange& current)
    : settings_(settings),
      wire_(line),
      current_(current),
      known_(line.memory<memory>()),
      sync_query_(settings.sync_query.empty() && !line.place().is_tcp() ? "*IDN?" : settings.sync_query) {
  if (known_.opening == wire_.openings()) return;
  known_.opening = wire_.openings();
  known_.in_step = sync_query_.empty();
  known_.error_queue_is_ours = false;
  known_.marker.clear();
  known_.marker_at.reset();
}

std::string scpi_session::query(const std::string& command) {
  clear_error_queue();
  auto reply = ask(command);
  check_error_queue(command);
  return reply;
}

void scpi_session::write(const std::string& command) {
  if (holds_query(command)) {
    query(command);
    return;
  }
  clear_error_queue();
  tell(command);
  if (!sync_query_.empty() && settings_.confirm) get_in_step();
  check_error_queue(command);
}

std::string scpi_session::ask(const std::string& command) {
  get_in_step();
  const bool has_sync = !sync_query_.empty();
  const bool asks_for_marker = has_sync && equal_ignoring_case(trim(command), trim(sync_query_));
  current_.awaiting("no reply to " + excerpt(command));
  known_.markers_seem_lost = false;
  asks_for_marker ? send_sync_query() : send(command);
  auto reply = read_reply();
  while (!asks_for_marker && known_.markers_owed > 0 && has_sync && trim(reply) == known_.marker) {
    --known_.markers_owed;
    reply = read_reply();
  }
  // A real reply proves that each earlier sync query is answered or lost.
  known_.markers_owed = asks_for_marker ? known_.markers_owed - 1 : 0;
  if (has_sync && settings_.confirm) confirm_single_reply(command, reply);
  known_.in_step = true;
  return reply;
}

void scpi_session::tell(const std::string& command) {
  const bool was_in_step = known_.in_step;
  current_.awaiting("the instrument did not take " + excerpt(command));
  send(command);
  wire_.await_delivery(current_);
  if (!sync_query_.empty()) return;
  known_.in_step = was_in_step;
  auto header = lower_case(command.substr(0, command.find(' ')));
  if (known_.silent_headers.contains(header)) return;
  if (known_.headers_on_trial.size() < most_remembered_headers)
    known_.headers_on_trial.insert(std::move(header));
  known_.trial_ends = now() + trial_length;
}

void scpi_session::send(const std::string& command) {
  current_.check();
  known_.in_step = false;
  known_.marker_at.reset();
  wire_.send(command + settings_.terminator, current_);
}

std::string scpi_session::read_reply() {
  for (;;) {
    const auto length = scpi_reply_length(wire_.input, settings_.terminator);
    if (length && *length <= settings_.max_reply_bytes) {
      auto reply = wire_.input.substr(0, *length);
      wire_.input.erase(0, *length + settings_.terminator.size());
      return reply;
    }
    limit_input();
    if (!wire_.input.empty())
      current_.awaiting(fmt::format("the reply {} has no end; check 'terminator'", excerpt(wire_.input)));
    wire_.receive(current_);
  }
}

std::optional<std::string> scpi_session::read_line(instant until) {
  for (;;) {
    const auto end = wire_.input.find(settings_.terminator);
    if (end != std::string::npos) {
      std::string line(trim(std::string_view(wire_.input).substr(0, end)));
      wire_.input.erase(0, end + settings_.terminator.size());
      return line;
    }
    limit_input();
    if (!wire_.receive(current_, until)) return {};
  }
}

void scpi_session::limit_input() {
  if (wire_.input.size() < settings_.max_reply_bytes + settings_.terminator.size()) return;
  wire_.input.clear();
  throw fault(fmt::format("the reply is longer than {} bytes; check 'terminator', or raise 'max_reply_bytes'",
                          settings_.max_reply_bytes));
}

void scpi_session::get_in_step() {
  if (sync_query_.empty()) return reconnect_if_in_doubt();
  if (!wire_.input.empty() || wire_.receive(current_, now())) known_.in_step = false;
  if (known_.in_step) return;
  current_.awaiting(
      fmt::format("no reply to the sync query {}; check the power, the line settings and "
                  "'terminator', or set another 'sync_query'",
                  excerpt(sync_query_)));
  if (known_.marker.empty()) learn_marker();
  read_up_to_last_marker();
  known_.in_step = true;
}

void scpi_session::reconnect_if_in_doubt() {
  const bool on_trial = !known_.headers_on_trial.empty() && !known_.speaks_out_of_turn;
  if (on_trial && wire_.input.empty()) wire_.receive(current_, known_.trial_ends);
  const auto stray = wire_.discard_input(current_);
  if (!stray.empty() && !std::exchange(known_.speaks_out_of_turn, true)) {
    current_.warn(
        fmt::format("the instrument sent {} unasked, so each query now gets a new connection; set "
                    "'sync_query' to avoid that",
                    excerpt(stray)));
  }
  if (known_.silent_headers.size() > most_remembered_headers) known_.silent_headers.clear();
  known_.silent_headers.merge(known_.headers_on_trial);
  known_.headers_on_trial.clear();
  if (known_.in_step && !known_.speaks_out_of_turn) return;
  wire_.reconnect(current_);
  known_.opening = wire_.openings();
}

void scpi_session::send_sync_query() {
  current_.check();
  ++known_.markers_owed;
  send(sync_query_);
}

/// The marker is the line that comes twice in a row with nothing behind it.
void scpi_session::learn_marker() {
  constexpr auto quiet = std::chrono::milliseconds(50);
  std::string last;
  std::size_t repeats = 0;
  while (repeats < 2 || last.empty()) {
    wire_.input.clear();
    send_sync_query();
    for (auto line = read_line(); line; line = read_line(now() + quiet)) {
      repeats = *line == last ? repeats + 1 : 1;
      // The first marker may have the remains of an earlier reply in front of it.
      if (repeats == 1 && !line->empty() && last.ends_with(*line)) repeats = 2;
      last = std::move(*line);
    }
  }
  known_.marker = last;
  known_.markers_owed -= std::min(repeats, known_.markers_owed);
  known_.marker_at = now();
}

void scpi_session::read_up_to_last_marker() {
  // With `marker_at` set, an earlier call ran out of time in the wait below, and this one carries on.
  if (!known_.marker_at || (known_.markers_owed == 0 && !wire_.input.empty())) send_sync_query();
  // Should this fail after other lines came, the instrument may have been swapped for another.
  const auto marker = known_.marker;
  while (known_.markers_owed > 0) {
    const auto line = read_line(known_.marker_at ? *known_.marker_at + marker_patience : never);
    if (!line) break;
    const bool is_marker = line->ends_with(marker);
    known_.marker = is_marker ? marker : "";
    if (!is_marker) continue;
    --known_.markers_owed;
    known_.marker_at = now();
  }
  // Writing them off at the second silence spares a run of commands from waiting each time.
  if (known_.markers_seem_lost) known_.markers_owed = 0;
  known_.markers_seem_lost = known_.markers_owed > 0;
  known_.marker = marker;
  known_.marker_at.reset();
}

void scpi_session::confirm_single_reply(const std::string& command, const std::string& reply) {
  current_.awaiting("no reply to the sync query after " + excerpt(command));
  send_sync_query();
  const auto next = read_line().value_or("");
  if (next.ends_with(known_.marker)) --known_.markers_owed;
  if (next == known_.marker) return;
  throw fault(fmt::format("both {} and {} came after {}, so neither is trusted", excerpt(reply),
                          excerpt(next), excerpt(command)));
}

void scpi_session::clear_error_queue() {
  if (settings_.check_errors && !known_.error_queue_is_ours) tell("*CLS");
  known_.error_queue_is_ours = false;
}

void scpi_session::check_error_queue(const std::string& command) {
  if (!settings_.check_errors) return;
  std::vector<std::string> errors;
  while (errors.size() < most_reported_errors && !known_.error_queue_is_ours) {
    const auto entry = ask("SYST:ERR?");
    const auto code = parse_number(std::string_view(entry).substr(0, entry.find(',')));
    if (!code) {
      known_.in_step = false;
      throw fault(fmt::format("{} is no entry of an error queue; turn 'check_errors' off", excerpt(entry)));
    }
    known_.error_queue_is_ours = *code == 0;
    if (*code != 0) errors.push_back(excerpt(trim(entry)));
  }
  if (errors.empty()) return;
  throw std::runtime_error(
      fmt::format("after {} the instrument reports {}", excerpt(command), fmt::join(errors, ", ")));
}

}  // namespace troupe::instruments
