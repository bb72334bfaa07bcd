#pragma once

#include "config/json.hpp"
#include "config/time.hpp"
#include "messages/ticket.hpp"
#include "sequences/outcome.hpp"

/// A task does one step's work beside its job.
///
///     job ── begin ──▶ task ── acknowledged ──▶ job          (the work is under way)
///     job ── stop ───▶ task                                  (optional)
///                      task ── ended ──▶ job                 (with the ticket of `begin`)
///
/// A join sends nothing: the job waits for `ended`.
namespace troupe::task {

struct begin {
  static constexpr std::string_view tag = "task.begin";
  ticket id;
};

struct stop {
  static constexpr std::string_view tag = "task.stop";
  duration grace{};
};

struct ended {
  static constexpr std::string_view tag = "task.ended";
  ticket id;
  outcome result = outcome::pass;
  std::string error;
  json values;
  json measurements;
};

/// The job is finishing, and the task's actor may go.
struct dismiss {
  static constexpr std::string_view tag = "task.dismiss";
};

}  // namespace troupe::task
