#include "drivers/instruments/console_session.hpp"

#include <fmt/format.h>
#include <re2/re2.h>

namespace troupe::instruments {
namespace {

constexpr std::size_t most_owed_replies = 64;

std::string quoted_pattern(const RE2& pattern) {
  return excerpt(std::string_view(pattern.pattern()).substr(std::string_view("(?m)").size()));
}

}  // namespace

console_session::console_session(const console_settings& settings, wire& line, exchange& current)
    : settings_(settings), wire_(line), current_(current), known_(line.memory<memory>()) {
  // A terminal server passes a late reply to whichever connection it has by then.
  if (known_.opening != wire_.openings()) forget(wire_.place().is_tcp());
}

void console_session::send(const std::string& text, bool ends_line) {
  give_up_on_reply();
  if (known_.owed.empty()) {
    while (receive(now())) known_.printed.clear();
    known_.printed.clear();
  }
  if (settings_.echo) known_.printed.expect_echo(text);
  known_.has_asked = true;
  current_.awaiting("the console did not take " + excerpt(text));
  wire_.send(ends_line ? text + settings_.terminator : text, current_);
}

json console_session::expect(const console_pattern& pattern) {
  constexpr std::size_t shown_bytes = 100;
  try {
    skip_owed_replies();
    for (;;) {
      if (auto values = known_.printed.take_match(*pattern)) {
        known_.has_asked = false;
        known_.unanswered.reset();
        return std::move(*values);
      }
      const std::string_view text = known_.printed.text();
      const auto tail = text.substr(text.size() - std::min(text.size(), shown_bytes));
      current_.awaiting(fmt::format("nothing matched {}; the console last printed {}",
                                    quoted_pattern(*pattern), text.empty() ? "nothing" : excerpt(tail)));
      receive();
    }
  } catch (const fault&) {
    if (known_.has_asked) known_.unanswered = {pattern, now()};
    throw;
  }
}

json console_session::query(const std::string& text, bool ends_line, const console_pattern& pattern) {
  give_up_on_reply();
  settings_.sync_command.empty() ? skip_owed_replies() : synchronise();
  send(text, ends_line);
  return expect(pattern);
}

void console_session::synchronise() {
  constexpr std::string_view placeholder = "{token}";
  const auto token = fmt::format("sync{:x}", now().time_since_epoch().count());
  auto command = settings_.sync_command;
  command.replace(command.find(placeholder), placeholder.size(), token);
  current_.awaiting("no reply to the sync command " + excerpt(settings_.sync_command));
  wire_.send(command + settings_.terminator, current_);
  while (!known_.printed.take_token(token, command)) receive();
  known_.unanswered.reset();
  known_.owed.clear();
}

void console_session::start_afresh() {
  forget(settings_.late_reply.has_value());
  wire_.discard_input(current_);
}

void console_session::forget(bool keeps_debts) {
  give_up_on_reply();
  auto owed = std::move(known_.owed);
  known_ = {.opening = wire_.openings()};
  if (keeps_debts) known_.owed = std::move(owed);
}

void console_session::give_up_on_reply() {
  if (known_.unanswered) known_.owed.push_back(*std::exchange(known_.unanswered, {}));
  if (known_.owed.size() > most_owed_replies) known_.owed.pop_front();
}

void console_session::skip_owed_replies() {
  for (; !known_.owed.empty(); known_.owed.pop_front()) {
    const auto& [pattern, last_awaited] = known_.owed.front();
    current_.awaiting(fmt::format(
        "an earlier reply ({}) never came, and could be taken for this one; set 'sync_command' or "
        "'late_reply_ms'",
        quoted_pattern(*pattern)));
    const auto until = settings_.late_reply ? last_awaited + *settings_.late_reply : never;
    while (!known_.printed.take_match(*pattern) && receive(until)) {
    }
  }
}

bool console_session::receive(instant until) {
  if (!wire_.receive(current_, until)) return false;
  known_.printed.append(std::exchange(wire_.input, {}), settings_.max_reply_bytes);
  return true;
}

}  // namespace troupe::instruments
