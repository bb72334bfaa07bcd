#include <fmt/format.h>

#include "config/text.hpp"
#include "sequences/procedure/procedure_reading.hpp"

namespace troupe::reading {
namespace {

constexpr int default_retries = 3;
constexpr int most_retries = 10;

executable_spec read_executable(fields& keys) {
  const std::vector<std::string_view> shells{"sh", "bash", "zsh", "pwsh", "powershell"};
  executable_spec program{keys.required_text("command", "the shell's command line"),
                          std::string(shells[keys.keyword("shell", shells).value_or(0)]),
                          keys.text("working_directory").value_or("")};
  if (program.shell == "powershell") program.shell = "pwsh";
  refuse_nul(keys, keys.at(), program.command + program.working_directory);
  keys.reject_unknown();
  return program;
}

void read_phase_work(fields& keys, phase_spec& phase, const context& reading) {
  if (keys.has("python")) phase.python = read_python_target(keys, reading);
  if (auto executable = keys.table("executable")) phase.executable = read_executable(*executable);
  for (const auto* key : {"python", "executable"}) {
    if (keys.source().find(key) != nullptr && keys.source().find(key)->is_blank && !phase.python &&
        !phase.executable)
      keys.error(key, fmt::format("with '{}' left empty, it would pass every unit untested", key));
  }
  if (phase.python && phase.executable)
    keys.error("executable", "it has both 'python' and 'executable'; make two phases of it");
  if (const auto keywords = keys.table("with")) phase.keywords = keywords->source().to_json();
  if (!phase.keywords.empty() && !phase.python)
    keys.error("with", "'with' gives keywords to a Python function; use 'env' here");
  phase.env = read_environment(keys);
}

void read_reactions(fields& keys, step& entry) {
  entry.retry_limit = default_retries;
  if (auto retry = keys.table("retry")) {
    retry->require("limit", "the number of extra attempts");
    entry.retry_limit = static_cast<int>(retry->integer("limit", 1, most_retries).value_or(0));
    entry.retry_delay = read_duration(*retry, "delay").value_or(duration::zero());
    retry->reject_unknown();
  }
  auto then = keys.table("then");
  if (!then) return;
  const auto read = [&](std::string_view ending) {
    return then
        ->choice<reaction>(
            ending, {{"continue", reaction::proceed}, {"stop", reaction::stop}, {"retry", reaction::retry}})
        .value_or(reaction::by_default);
  };
  entry.then = {read("pass"), read("fail"), read("error"), read("timeout")};
  then->reject_unknown();
}

bool binds_serial(const form_binding& binding) {
  return binding.place.size() > 1 && (binding.place[1] == "serial_number" || binding.place[1] == "sub_units");
}

bool has_preset(const quantity_spec& quantity) {
  return !quantity.preset.is_null() || std::ranges::any_of(quantity.aggregations, has_preset);
}

/// Without Python, only a form or the file itself can give a measurement its value.
void check_measurement_sources(fields& keys, const phase_spec& phase) {
  if (phase.python) return;
  const auto written = keys.list("measurements");
  for (std::size_t i = 0; i < phase.measurements.size(); ++i) {
    const auto& measurement = phase.measurements[i];
    const bool is_bound =
        std::ranges::count(phase.bindings, measurement.key, &form_binding::measurement) != 0;
    if (is_bound || has_preset(measurement) || std::ranges::any_of(measurement.y_axes, has_preset)) continue;
    keys.warning_at(
        written[i].at,
        fmt::format(
            "nothing sets the measurement '{}'{}{}; set it in a Python phase, or 'bind' an input to it",
            measurement.key, phase.executable ? " (an 'executable' gives only its exit status)" : "",
            measurement.validators.empty() ? "" : ", so every unit fails"));
  }
}

/// In `simulate.result`, a reading that has only a value is written as that value.
json as_reading(const json& written) {
  json reading = json::object();
  for (const auto* part : {"value", "aggregations", "x_axis", "y_axis"}) {
    if (!written.is_object() || !written.contains(part)) continue;
    const auto& given = written[part];
    if (part == std::string_view("value")) {
      reading[part] = given;
    } else if (part == std::string_view("x_axis")) {
      reading[part] = as_reading(given);
    } else {
      for (const auto& [key, inner] : given.items()) reading[part][key] = as_reading(inner);
    }
  }
  if (reading.empty()) reading["value"] = written;
  return reading;
}

void read_phase_stand_in(fields& keys, step& entry) {
  read_stand_in(keys, entry);
  if (!entry.stand_in_result) return;
  json readings = json::object();
  for (const auto& [key, written] : entry.stand_in_result->items()) readings[key] = as_reading(written);
  entry.stand_in_result = json{{"measurements", std::move(readings)}};
}

}  // namespace

step read_phase(const node& table, stage part, context& reading) {
  step entry{.at = table.at, .part = part};
  fields keys(table, reading.report, "phase");
  entry.name = keys.required_text("name", "the phase's name");
  entry.id = read_key(keys, entry.name);
  if (entry.id.empty()) entry.id = fmt::format("line_{}_{}", table.at.line, table.at.column);
  keys.rename(fmt::format("phase '{}'", entry.id));
  if (entry.id == identification_step) keys.error("key", "unit identification has that key; choose another");
  entry.notes = keys.text("description").value_or("");
  const bool skipped = keys.keyword("result", {"skip"}).has_value();
  entry.enabled = keys.flag("enabled").value_or(true) && !skipped;

  const auto scope = read_scope(keys);
  entry.shared = scope != plug_scope::slot && part != stage::steps;
  if (scope == plug_scope::station) {
    keys.error("scope", "only a plug can have the scope 'station'; use 'execution'");
  } else if (scope == plug_scope::execution && part == stage::steps) {
    keys.warning(
        "scope",
        "a main phase runs in each slot, whatever its 'scope'; remove that, or move it to setup or teardown");
  }

  auto phase = std::make_shared<phase_spec>();
  auto options = reading.options;
  options.check_files = options.check_files && entry.enabled;
  read_phase_work(keys, *phase, {reading.source, options, reading.report, reading.result});
  phase->measurements = read_measurements(keys);
  if (auto form = keys.table("ui")) read_form(*form, *phase);
  if (entry.enabled) check_measurement_sources(keys, *phase);
  if (entry.shared && std::any_of(phase->bindings.begin(), phase->bindings.end(), binds_serial))
    keys.warning(
        "ui", "it runs once for all slots, so with several it cannot bind a serial number; remove 'scope'");
  entry.work = phase_work{std::move(phase)};

  for (auto& key : keys.texts("depends_on"))
    entry.depends_on.push_back({std::move(key), keys.at("depends_on")});
  if (const auto timeout = read_duration(keys, "timeout"); timeout != duration::zero())
    entry.timeout = timeout;
  read_reactions(keys, entry);
  read_locks(keys, entry, reading);
  read_phase_stand_in(keys, entry);
  reject_others(keys, {"uses", "secrets"});
  return entry;
}

}  // namespace troupe::reading
