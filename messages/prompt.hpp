#pragma once

#include "messages/event.hpp"
#include "messages/ticket.hpp"

/// Each `show` gets exactly one `closed`. The desk decides between an answer, the deadline and a `withdraw`,
/// and emits the `prompt.*` events, from which the screens learn what to show.
namespace troupe::prompt {

inline constexpr duration unattended_wait = std::chrono::seconds(30);

struct show {
  static constexpr std::string_view tag = "prompt.show";
  ticket id;
  job_key job;
  std::string step;
  int attempt = 1;
  /// The fields of `prompt.shown` that describe the screen.
  json view;
  time_limit timeout;
  /// Whether `timeout` holds even when nobody can answer; otherwise the wait is then 30 s at most.
  bool timeout_always_holds = false;
};

/// New contents for a form's components, by key.
struct update {
  static constexpr std::string_view tag = "prompt.update";
  ticket id;
  json contents;
};

struct withdraw {
  static constexpr std::string_view tag = "prompt.withdraw";
  ticket id;
  /// As in `prompt.unanswered`.
  std::string reason;
};

struct closed {
  static constexpr std::string_view tag = "prompt.closed";
  ticket id;
  /// Who answered; empty if nobody did, and `reason` then says why.
  std::string by;
  std::string button;
  std::string reason;
  /// A form's checked values.
  json values;
  /// With the reason `invalid`: the inputs that have no valid answer, and why.
  std::string error;
  /// A simulation submitted the form although it had no value for some input.
  bool stood_in = false;
};

}  // namespace troupe::prompt
