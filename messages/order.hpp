#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "config/json.hpp"

namespace troupe {
struct run_setup;
}

/// What people and programs tell a service's fixture to do.
///
///     giver ── order ──▶ fixture ── (its turn) ──▶ recorder ── receipt ──▶ giver
///
/// The receipt comes once the published state shows the order, so the giver never reads an older state.
namespace troupe::order {

enum class objection : std::uint8_t { none, malformed, no_such_slot, conflict, stopping };

struct receipt {
  objection refused = objection::none;
  std::string reason;
};

struct origin {
  /// Who gave it, for the record.
  std::string by;
  /// May be empty. It is called once, on the recorder's thread.
  std::function<void(const receipt&)> answer;
};

struct unit {
  std::string slot;
  /// Empty to have one generated.
  std::string serial;
};

/// Tests these units as one batch; without a list, those that are loaded.
struct start {
  static constexpr std::string_view tag = "order.start";
  origin from;
  std::optional<std::vector<unit>> units;
};

/// Puts a unit in a slot, to start with the next batch.
struct load {
  static constexpr std::string_view tag = "order.load";
  origin from;
  unit loaded;
};

/// Aborts the slot's job, or takes away a unit that has not started.
struct abort {
  static constexpr std::string_view tag = "order.abort";
  origin from;
  std::string slot;
  bool hurry = false;
};

/// Prompt ids count from 1 in each run. The fixture passes this on to that run's desk.
struct answer {
  static constexpr std::string_view tag = "order.answer";
  origin from;
  int run = 0;
  std::string prompt_id;
  std::string button;
  json values;
};

/// Marks the slot that takes the next scan.
struct aim {
  static constexpr std::string_view tag = "order.aim";
  origin from;
  std::string slot;
};

/// Takes the faults off the screens.
struct dismiss {
  static constexpr std::string_view tag = "order.dismiss";
  origin from;
};

/// To the watcher of the plan's files: look at them now. The fixture only gives its receipt.
struct look {
  static constexpr std::string_view tag = "order.look";
  origin from;
};

/// The files on disk have changed.
struct change_plan {
  static constexpr std::string_view tag = "order.change_plan";
  origin from;
  /// The snapshot for all units that start from now on; null if the files hold none that can be used.
  std::shared_ptr<const run_setup> setup;
  /// What differs from the last snapshot, or else why the files cannot be used.
  std::vector<std::string> changes;
  std::vector<std::string> problems;
};

}  // namespace troupe::order
