#pragma once

#include "config/environment.hpp"
#include "sequences/plan.hpp"

/// What a procedure adds to a plan. docs/procedures.md describes the file.
namespace troupe {

/// The plugin that runs a slot's phases. No plug can have this key.
inline constexpr std::string_view phase_plugin = "(phases)";

/// Stands for a step's id in the form that identifies a unit, and in prepared answers.
inline constexpr std::string_view identification_step = "identify-unit";

struct validator {
  /// `op` is empty if there is only an expression or a forced verdict. Ordering operators are numeric.
  limit rule;
  std::string expression;
  std::optional<bool> forced;
};

/// A measurement, an axis or an aggregation.
///
/// What Python gave for one is a reading: `value`, `aggregations` by type and, for a curve, `x_axis` and
/// `y_axis` by key. Each of the last three holds readings in turn, and all are optional.
struct quantity_spec {
  std::string key;
  /// The name or the legend.
  std::string label;
  std::string unit;
  /// The file's `data` or `value`, which holds unless Python gives one.
  json preset;
  std::vector<validator> validators;
  std::vector<quantity_spec> aggregations;
};

struct measurement_spec : quantity_spec {
  std::string title;
  std::optional<quantity_spec> x_axis;
  std::vector<quantity_spec> y_axes;

  bool is_curve() const { return x_axis || !y_axes.empty(); }
};

struct python_target {
  /// With dots.
  std::string module;
  /// From the procedure's folder; empty for a module that is imported in the normal way.
  std::string file;
  /// The function or class.
  std::string name;
};

struct executable_spec {
  std::string command;
  std::string shell;
  std::string working_directory;
};

/// Where an input's value goes.
struct form_binding {
  std::string component;
  /// The measurement's key, or else the place in the identity.
  std::string measurement;
  std::vector<std::string> place;
};

struct phase_spec {
  std::optional<python_target> python;
  std::optional<executable_spec> executable;
  /// From `with`.
  json keywords = json::object();
  environment_variables env;
  std::vector<measurement_spec> measurements;
  /// As in docs/events.md; null if the phase shows nothing.
  json components;
  /// Whether the screen holds the phase until it is submitted.
  bool asks = false;
  std::vector<form_binding> bindings;
};

enum class plug_scope { slot, execution, station };

struct plug_spec {
  std::string key;
  position at;
  python_target python;
  plug_scope scope = plug_scope::slot;
  json keywords = json::object();
  environment_variables env;
  duration init_timeout = std::chrono::seconds(30);
};

/// One thing to know about a unit. A job's identity is an object with `unit`, `operated_by` and `metadata`,
/// as in `job.identified`.
struct unit_field {
  /// A `text_input`.
  json component;
  std::vector<std::string> place;
  /// False for the serial and part number of a procedure that does not mention them.
  bool declared = true;
};

struct procedure_spec {
  environment_variables env;
  std::vector<plug_spec> plugs;
  bool auto_identify = false;
  /// The serial number is the first.
  std::vector<unit_field> unit_fields;
  std::vector<std::string> disabled_phases;
};

}  // namespace troupe
