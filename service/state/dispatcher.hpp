#pragma once

#include "actors/runtime/runtime.hpp"
#include "service/state/line_state.hpp"
#include "service/state/roll_policy.hpp"

namespace troupe::service {

using unit_list = std::vector<outside::start::unit>;

/// Passes operators' orders to the run in progress, and keeps starts back while one run gives way to the
/// next. An order that cannot be followed throws `http::rejection` .
class dispatcher {
 public:
  /// `serials` go, in turn, to units that are started without one.
  dispatcher(line_state& state, roll_limits limits, const std::vector<std::string>& serials)
      : policy(limits), state_(&state), spare_serials_(serials.begin(), serials.end()) {}

  void attach(inlet station, const plan& loaded, duration now);
  /// Starts wait from now on, for the next run or for `resume`.
  void detach() { station_ = {}; }
  void resume(inlet station) { station_ = std::move(station); }
  void note(const event& happened);

  /// Puts a unit in a slot, to start with the next batch.
  void load(const outside::start::unit& unit);
  unit_list loaded_units() const;
  void start(unit_list units, duration now);
  void abort(const std::string& slot, bool hurry);
  void answer(const std::string& prompt, const std::string& button, const json& values);

  /// Sends the starts that need wait no longer, and returns when to call it again.
  duration review(duration now);
  bool is_time_to_roll(duration now) const { return in_flight_ == 0 && policy.holds_starts(now, true); }
  /// Gives up every unit that has not started.
  void refuse_waiting(const std::string& reason);

  roll_policy policy;

 private:
  slot_card& slot_named(const std::string& key);
  slot_card& free_slot(const std::string& key);
  void send(unit_list units);

  line_state* state_;
  inlet station_;
  std::deque<std::string> spare_serials_;
  std::vector<unit_list> held_;
  duration held_since_{};
  /// Units that the station has been sent, and has neither finished nor refused.
  std::size_t in_flight_ = 0;
  std::unordered_map<std::string, int> cycles_;
  /// Where slots wait for each other, the cycle tells batches apart, and so never repeats.
  bool numbers_batches_ = false;
  int last_cycle_ = 0;
};

}  // namespace troupe::service
