#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "config/diagnostics.hpp"
#include "sequences/limit.hpp"
#include "sequences/method_step.hpp"

/// What to run, whichever format it was written in. A plan never changes once it is loaded.
namespace troupe {

/// A step's place in `plan::steps`.
using step_index = std::size_t;

inline constexpr std::int64_t most_slots = 100'000;

enum class stage { setup, steps, teardown };

std::string_view to_string(stage part);

struct route {
  /// The target as the file gives it.
  std::string written;
  position at;
  /// The end of the list if no enabled step follows the target; empty for `teardown`.
  std::optional<step_index> target;
};

struct plugin_work {
  std::string plugin;
  std::string action;
  json inputs = json::object();
};

enum class button_action { pass, fail, abort };

inline constexpr std::array<std::string_view, 3> button_action_names{"pass", "fail", "abort"};

struct prompt_button {
  std::string id;
  std::string label;
  std::string color;
  std::string key;
  button_action action = button_action::pass;
  std::optional<route> jump;
};

struct prompt_work {
  std::string title;
  std::string body;
  /// `type` and `path`, or null.
  json media;
  std::vector<prompt_button> buttons;
  bool left_first = false;
  /// A method prompt's `timeout_s`.
  time_limit timeout;
};

/// A `stop` or a `join`.
struct task_work {
  bool stops = false;
  bool propagate_failure = false;
  std::string handle;
};

/// Both are in sequences/procedure/procedure.hpp.
struct phase_spec;
struct procedure_spec;

struct phase_work {
  std::shared_ptr<const phase_spec> spec;
};

using step_work =
    std::variant<std::monostate, plugin_work, prompt_work, task_work, dwell_work, ramp_work, phase_work>;

enum class lock_mode { step, create, release };

/// What an outcome leads to in place of the default.
enum class reaction { by_default, proceed, stop, retry };

struct reactions {
  reaction pass = reaction::by_default;
  reaction fail = reaction::by_default;
  reaction error = reaction::by_default;
  reaction timeout = reaction::by_default;

  reaction to(outcome result) const;
};

struct dependency {
  std::string written;
  position at;
};

struct step {
  std::string id;
  std::string uid;
  std::string name;
  std::string notes;
  position at;
  stage part = stage::steps;
  /// The place in its list as written, from 0.
  int list_index = 0;
  bool enabled = true;
  /// Run by one job of a cycle for all of them.
  bool shared = false;

  step_work work;
  /// Set on a method step.
  std::optional<method_kind> kind;
  /// The handle of the task that does the work, if the step spawns one.
  std::string spawns;
  std::vector<alarm_override> safety_overrides;
  time_limit timeout;
  std::vector<limit> limits;
  /// Whether a later step reads this one's values through `${steps.…}`.
  bool values_are_read = false;
  duration stand_in_duration{};
  std::optional<json> stand_in_result;

  std::vector<std::string> locks;
  lock_mode locking = lock_mode::step;
  duration lock_timeout = std::chrono::seconds(5);
  std::string pool_group;
  /// The group's first step and the one after its last.
  step_index pool_begin = 0;
  step_index pool_end = 0;

  reactions then;
  int retry_limit = 0;
  duration retry_delay{};
  std::optional<route> on_pass;
  std::optional<route> on_fail;
  std::optional<route> on_error;

  std::vector<dependency> depends_on;
  std::vector<step_index> prerequisites;
  std::vector<step_index> dependants;

  bool in_pool() const { return !pool_group.empty(); }
  bool writes_channels() const;
  /// Every channel that the step writes or watches.
  std::vector<const channel_value*> channels() const;
  /// Every route that leaves the step, its buttons' included.
  std::vector<route*> routes();
};

/// A run of `plan::steps` that must be over before the next begins.
struct section {
  stage part = stage::steps;
  step_index begin = 0;
  step_index end = 0;
};

struct slot_spec {
  std::string name;
  std::string key;
  /// From 1.
  int index = 1;
};

/// `slot_1` to `slot_N`.
std::vector<slot_spec> numbered_slots(std::int64_t count);

/// The key that a name implies: "3.3 V rail" is `_33_v_rail`.
std::string key_from_name(std::string_view name);

enum class slot_strategy { independent, phase_first, slot_first };

struct execution_spec {
  slot_strategy strategy = slot_strategy::independent;
  bool by_dependencies = false;
  bool stop_on_failure = true;
  int workers = 8;
  int max_step_runs = 10'000;
  std::vector<slot_spec> slots = numbered_slots(1);
};

struct plan {
  std::string name;
  std::string version;
  std::string description;
  execution_spec execution;
  json variables = json::object();
  bool interpolation = true;
  /// The enabled steps: setup, then steps, then teardown.
  std::vector<step> steps;
  std::vector<section> sections;
  /// Null unless the plan is a procedure.
  std::shared_ptr<const procedure_spec> procedure;

  std::size_t count(stage part) const;
  /// A `safe_shutdown` just before teardown, which even a job that ends early runs.
  std::optional<step_index> final_shutdown() const;
  /// Whether several slots have steps in common.
  bool shares_steps() const;
};

/// How long one job takes, if every step has a fixed length.
std::optional<duration> total_duration(const plan& loaded);

}  // namespace troupe
