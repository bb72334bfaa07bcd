#pragma once

#include <array>
#include <map>
#include <set>
#include <unordered_map>
#include <vector>

#include "messages/event.hpp"
#include "sequences/outcome.hpp"

namespace troupe::terminal {

/// How many jobs ended in each outcome.
using outcome_counts = std::array<std::size_t, outcome_names.size()>;

enum class wait_kind : std::uint8_t { lock, pool, barrier, task, prompt, retry };

struct slot_wait {
  wait_kind kind;
  std::string step;
  /// The lock, the pool group, the task or the prompt's id.
  std::string name;
  /// Of a pool: those that the job still needs.
  std::vector<std::string> stations;
};

struct slot_state {
  std::string key;
  std::string name;
  std::string serial;
  /// 0 before the slot's first job.
  int cycle = 0;
  /// Empty until the job has finished.
  std::optional<outcome> verdict;
  bool in_teardown = false;
  std::vector<std::string> running;
  std::vector<slot_wait> waits;
  /// The steps that have finished, by index, so that a retry is no progress.
  std::set<std::string> done;
  /// The fields of a form that is only displayed, or null.
  json display;

  bool is_busy() const { return cycle != 0 && !verdict; }
};

/// What each slot is doing, as the events tell it.
class fixture_model {
 public:
  /// False if the event changes nothing that is shown.
  bool apply(const event& happened);

  const std::vector<slot_state>& slots() const { return slots_; }
  const std::string& serial_in(const std::string& slot);
  /// The names of the slots that hold what `wait` is for.
  std::vector<std::string> holders(const slot_wait& wait) const;

  const std::string& plan() const { return plan_; }
  std::size_t steps() const { return steps_; }
  std::size_t cycles() const { return cycles_; }
  bool is_aborting() const { return aborting_; }
  const outcome_counts& finished() const { return finished_; }

 private:
  std::size_t place_of(const std::string& slot);
  bool apply_to_job(const event& happened, slot_state& slot);
  bool apply_to_waits(const event& happened, std::size_t place);

  std::vector<slot_state> slots_;
  std::unordered_map<std::string, std::size_t> places_;
  /// By lock and an empty string, or by pool group and station.
  std::map<std::pair<std::string, std::string>, std::size_t> holders_;
  std::string plan_;
  std::size_t steps_ = 0;
  std::size_t cycles_ = 1;
  bool aborting_ = false;
  outcome_counts finished_{};
};

}  // namespace troupe::terminal
