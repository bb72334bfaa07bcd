#pragma once

#include "messages/ticket.hpp"
#include "sequences/plan.hpp"

/// Keeps the jobs of a cycle in step under `phase_first`.
///
///     job ── reach ──▶ barrier ── (held ──▶) pass ──▶ job
namespace troupe::barrier {

struct member {
  int cycle = 0;
  int slot = 0;
};

/// From the fixture, before any job of the cycle starts: the slots that take part in it.
struct convene {
  static constexpr std::string_view tag = "barrier.convene";
  int cycle = 0;
  std::vector<int> slots;
};

struct reach {
  static constexpr std::string_view tag = "barrier.reach";
  ticket id;
  member who;
  step_index step = 0;
};

struct held {
  static constexpr std::string_view tag = "barrier.held";
  ticket id;
};

struct pass {
  static constexpr std::string_view tag = "barrier.pass";
  ticket id;
};

/// Only where steps run by their dependencies.
struct complete {
  static constexpr std::string_view tag = "barrier.complete";
  member who;
  step_index step = 0;
};

/// The job is on its way to teardown, or the fixture says that it will never start.
struct leave {
  static constexpr std::string_view tag = "barrier.leave";
  member who;
};

}  // namespace troupe::barrier
