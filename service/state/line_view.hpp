#pragma once

#include "actors/run_setup.hpp"
#include "service/state/line_counters.hpp"
#include "service/state/open_prompts.hpp"
#include "service/state/recent_history.hpp"
#include "service/state/slot_board.hpp"

namespace troupe::service {

/// How much of the state one reader has been sent.
struct state_cursor {
  std::uint64_t slots = 0;
  std::uint64_t prompts = 0;
  std::uint64_t holds = 0;
  std::uint64_t line = 0;

  bool operator==(const state_cursor&) const = default;
};

/// All that the API shows, at one moment. It never changes, so any thread may read it for as long as it
/// likes. It shares with the one before it each part that is the same. Times count from the start of the
/// service.
struct line_view {
  /// Tells this process from earlier ones.
  std::string instance;
  /// The snapshot of the latest run.
  std::shared_ptr<const run_setup> setup;
  state_cursor cursor;
  std::uint64_t slots_opened_at = 0;

  std::shared_ptr<const slot_list> slots;
  std::shared_ptr<const prompt_list> prompts;
  std::shared_ptr<const json> line;
  std::shared_ptr<const line_counters> counters;
  std::shared_ptr<const hold_history> holds;
  std::shared_ptr<const channel_history> channels;
  event_log events{0};
  std::uint64_t last_event = 0;
  /// No more events will come.
  bool closed = false;

  const slot_view* find_slot(std::string_view key) const;

  /// A JSON object of what has changed since `seen`, which it moves on.
  std::string changes_since(state_cursor& seen, duration now) const;
  std::string metrics() const;
};

}  // namespace troupe::service
