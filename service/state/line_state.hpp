#pragma once

#include "service/state/line_view.hpp"
#include "service/state/slot_memory.hpp"

namespace troupe::service {

/// What the state needs to know of the run that an event is from.
struct run_facts {
  run_facts(int run, std::shared_ptr<const run_setup> snapshot);

  int number;
  std::shared_ptr<const run_setup> setup;
  std::shared_ptr<const step_names> names;
  /// Since the start of the service.
  duration began{};
};

/// Folds the events of all runs into what the API shows. Its size is bounded. Only the recorder's thread uses
/// it.
class line_state {
 public:
  /// `instance` tells this process from earlier ones. `memory` may be null.
  line_state(const std::string& instance, slot_memory* memory);

  void apply(const event& happened, const run_facts& run);
  void sample(const channel_sample& taken, const run_facts& run);
  void add_fault(std::string text);

  /// Null before the first run.
  std::shared_ptr<const line_view> publish(bool closed);

 private:
  struct owed_value {
    json described;
    std::string fault;
  };

  void begin_run(const event& started, const run_facts& run);
  void apply_to_line(const event& happened);
  void note_unsafe(const json& fields);
  json describe_line();

  slot_memory* memory_;
  slot_board slots_;
  open_prompts prompts_;
  hold_history holds_;
  channel_history channels_;
  bool has_new_samples_ = true;
  event_log events_{8U << 20U};
  std::uint64_t last_event_ = 0;
  line_counters counters_;
  state_cursor cursor_{0, 1, 1, 1};
  line_view published_;

  json plan_facts_;
  std::string next_slot_;
  std::map<std::string, json> alarms_;
  std::map<std::string, json> lost_nodes_;
  /// By channel.
  std::map<std::string, owed_value> owed_;
  std::vector<std::string> faults_;
  json plan_problems_ = json::array();
  bool is_plan_waiting_ = false;
  json drain_reason_;
  bool is_stopping_ = false;
};

}  // namespace troupe::service
