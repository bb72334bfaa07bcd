#pragma once

#include "messages/event.hpp"
#include "terminal/style.hpp"

namespace troupe::terminal {

enum class verbosity : std::uint8_t {
  /// Warnings and errors.
  quiet,
  /// Also what the live lines do not keep: logs, displayed forms, and steps that did not pass.
  beside_live_lines,
  /// Also jobs and prompts.
  everything
};

/// What happened, without the time or the place.
std::string event_wording(const event& happened, palette paint);

/// What to print for an event, with its newline; empty for most events.
std::string event_text(const event& happened, verbosity wanted, palette paint);

/// "volts = 2.9 V, limit 3.2 to 3.4" for each failed measurement of a step or task.
lines failed_measurements(const json& result);

/// What the fields of a `channel.unsafe` say.
std::string unsafe_text(const json& fields);

}  // namespace troupe::terminal
