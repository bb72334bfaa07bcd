#pragma once

#include "actors/run_setup.hpp"
#include "service/state/line_counters.hpp"
#include "service/state/open_prompts.hpp"
#include "service/state/recent_history.hpp"
#include "service/state/slot_board.hpp"

namespace troupe::service {

/// Whether the units that start together wait for each other, or share phases.
bool starts_in_batches(const plan& loaded);

/// How much of the state one reader has been sent.
struct state_cursor {
  std::uint64_t slots = 0;
  std::uint64_t prompts = 0;
  std::uint64_t holds = 0;
  std::uint64_t line = 0;

  bool operator==(const state_cursor&) const = default;
};

/// What the service has to say about itself, apart from what the events tell.
struct service_notices {
  /// Why the plan on disk is not in use.
  std::vector<std::string> plan_problems;
  bool plan_waiting = false;
  /// What waits includes a changed station file.
  bool station_waiting = false;
  /// Why the next run could not be opened.
  std::string record_problem;
  bool stopping = false;

  bool operator==(const service_notices&) const = default;
};

/// All that the API shows. Times count from the start of the service. Its size is bounded.
class line_state {
 public:
  /// `instance` tells this process from earlier ones.
  explicit line_state(std::string instance) : instance_(std::move(instance)) {}

  void begin_run(const run_setup& setup, duration now);
  /// Returns the size of the event's text.
  std::size_t apply(const event& happened);
  void sample(const channel_sample& taken) { channels.add(taken, run_began_ + taken.t); }

  void prompts_changed() { ++cursor_.prompts; }
  void add_fault(std::string text);
  void dismiss_faults();
  const service_notices& notices() const { return notices_; }
  void set_notices(service_notices notices);

  const std::string& instance() const { return instance_; }
  std::uint64_t last_event() const { return last_event_; }
  /// Only for the alarms of this machine: a node that is lost never says that one of its own has cleared.
  bool alarm_stands() const;
  state_cursor cursor() const;

  /// A JSON object of what has changed since `seen`, which it moves on.
  std::string changes_since(state_cursor& seen, duration now);
  std::string metrics() const;

  slot_board slots;
  open_prompts prompts;
  hold_history holds;
  channel_history channels;
  event_log events{8U << 20U};

 private:
  void apply_to_line(const event& happened);
  json describe_line() const;

  std::string instance_;
  duration run_began_{};
  std::uint64_t last_event_ = 0;
  state_cursor cursor_{0, 1, 1, 1};
  json plan_facts_;
  service_notices notices_;
  std::map<std::string, json> alarms_;
  std::map<std::string, json> lost_nodes_;
  std::vector<std::string> faults_;
  line_counters counters_;
};

}  // namespace troupe::service
