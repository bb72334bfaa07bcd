#pragma once

#include "messages/barrier.hpp"

/// Each attempt at a shared step is run by one job of a cycle, and counts in all of them.
///
///     job ── join ──▶ host ── (held ──▶) lead ──▶ job ── report ──▶ host
///     job ── join ──▶ host ── (held ──▶) adopt ──▶ job
///
/// A setup step is led by the first job to ask. A teardown step waits until every job is in shared teardown.
/// The fixture tells the host who takes part with `barrier::convene` and `barrier::leave`.
namespace troupe::sharing {

struct join {
  static constexpr std::string_view tag = "sharing.join";
  ticket id;
  barrier::member who;
  step_index step = 0;
  int attempt = 0;
};

struct lead {
  static constexpr std::string_view tag = "sharing.lead";
  ticket id;
};

/// Ends a `join`. With a null result the job withdraws, and if it led, another does so in its place.
struct report {
  static constexpr std::string_view tag = "sharing.report";
  ticket id;
  barrier::member who;
  json result;
};

struct adopt {
  static constexpr std::string_view tag = "sharing.adopt";
  ticket id;
  json result;
};

/// To the fixture: this slot's job only waits for the shared teardown, so under `slot_first` the next may
/// start.
struct give_way {
  static constexpr std::string_view tag = "sharing.give_way";
  int slot = 0;
};

}  // namespace troupe::sharing
