#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "messages/event.hpp"

/// What crosses the boundary between the engine and a driver.
namespace troupe {

/// Numbers the calls on one driver instance.
using call_id = std::uint64_t;

enum class call_kind : std::uint8_t {
  /// Sent at the start of each job. An instance that is already initialised replies at once.
  init,
  run,
  /// Sent at the end of each job at slot scope, and at the end of the run at station scope.
  cleanup
};

/// Whom a call is for. All is empty when the bench itself calls, to sample a channel or to clean up.
struct call_context {
  job_key job;
  int slot_index = 0;
  std::string serial;
  std::string step_id;
  int attempt = 0;
};

/// What `simulate` does in place of the call.
struct stand_in {
  duration takes{};
  std::optional<json> result;
};

struct call_request {
  call_kind kind = call_kind::run;
  std::string action;
  json inputs;
  call_context context;
  /// The step's timeout. The engine enforces it; it is here for drivers that have a default of their own.
  time_limit timeout;
  /// Text in `inputs` that came from a serial number or an earlier result, and so is data, never syntax.
  std::vector<std::string> inserted;
  stand_in simulated;
  /// A channel's write that leaves the bench safe, and so must not wait for ever behind other calls.
  bool makes_safe = false;
};

enum class call_status : std::uint8_t {
  ok,
  /// A stand-in with no result: the step passes and its limits are not applied.
  unjudged,
  error,
  /// The driver's own deadline passed, as when an instrument does not answer.
  timeout
};

struct call_reply {
  call_status status = call_status::ok;
  /// An object of raw values, for the engine to judge.
  json values;
  /// Names the cause unless the status is `ok` or `unjudged`.
  std::string error;

  bool succeeded() const { return status <= call_status::unjudged; }
  static call_reply failure(std::string cause) { return {call_status::error, {}, std::move(cause)}; }
};

}  // namespace troupe
