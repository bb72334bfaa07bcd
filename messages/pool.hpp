#pragma once

#include "messages/ticket.hpp"

/// A job asks the pool stations that it still needs, one after another, and stays in the queue of each busy
/// one.
///
///     job ── request ──▶ station ── queued ──▶ job           (then it asks the next station)
///                        station ── offer ───▶ job ── leave ──▶ every other station that it asked
///
/// The first offer wins. `leave` withdraws a waiting ticket, hands back an offer, or ends a stay. The job
/// emits the `pool.*` events, since only it knows which offer it took.
namespace troupe::pool {

struct request {
  static constexpr std::string_view tag = "pool.request";
  ticket id;
};

struct queued {
  static constexpr std::string_view tag = "pool.queued";
  ticket id;
};

struct offer {
  static constexpr std::string_view tag = "pool.offer";
  ticket id;
};

struct leave {
  static constexpr std::string_view tag = "pool.leave";
  ticket id;
};

}  // namespace troupe::pool
