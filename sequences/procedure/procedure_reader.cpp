#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "config/text.hpp"
#include "sequences/procedure/procedure_reading.hpp"

namespace troupe::reading {
namespace {

plug_spec read_plug(const node& table, const context& reading) {
  plug_spec plug{.at = table.at};
  fields keys(table, reading.report, "plug");
  plug.key = read_key(keys, keys.required_text("name", "the plug's name"));
  keys.rename(fmt::format("plug '{}'", plug.key));
  keys.text("description");
  plug.python = read_python_target(keys, reading);
  plug.scope = read_scope(keys);
  if (keys.has("config") && keys.has("with"))
    keys.error("with", "'with' and 'config' mean the same; keep one");
  for (const auto* key : {"config", "with"}) {
    if (const auto keywords = keys.table(key)) plug.keywords = keywords->source().to_json();
  }
  plug.env = read_environment(keys);
  plug.init_timeout = read_duration(keys, "init_timeout").value_or(plug.init_timeout);
  if (plug.init_timeout == duration::zero())
    keys.error("init_timeout", "'init_timeout' must be greater than 0; leave it out for 30s");
  if (plug.key == phase_plugin) keys.error("key", "Troupe keeps that key for itself; choose another");
  for (const auto* taken : {"measurements", "phase", "run", "unit", "ui", "log", "attach"}) {
    if (plug.key == taken)
      keys.warning({},
                   "a parameter of that name gets Troupe's own, never the plug; give the plug another 'key'");
  }
  reject_others(keys, {"uses", "secrets"});
  return plug;
}

/// Setup has its shared phases first, and teardown has them last.
void read_stage(std::span<const node> list, stage part, context& reading) {
  std::vector<step> phases;
  for (const auto& table : list) {
    phases.push_back(read_phase(table, part, reading));
    phases.back().list_index = static_cast<int>(phases.size() - 1);
  }
  auto& result = reading.result;
  for (const bool shared : {part == stage::setup, part != stage::setup}) {
    const auto begin = result.steps.size();
    std::copy_if(phases.begin(), phases.end(), std::back_inserter(result.steps),
                 [&](const step& phase) { return phase.shared == shared; });
    if (!shared || part != stage::steps) result.sections.push_back({part, begin, result.steps.size()});
  }
}

/// TofuPilot wants keys to differ only within main. Main keeps its own, and a namesake in setup or teardown
/// is numbered, also in the `depends_on` of its list.
void number_namesakes(std::vector<step>& phases, const reporter& report) {
  std::set<std::string> all;
  std::map<std::string, stage> owners;
  for (const auto& phase : phases) {
    all.insert(phase.id);
    if (!owners.emplace(phase.id, phase.part).second && phase.part == stage::steps)
      owners[phase.id] = phase.part;
  }
  std::map<std::pair<stage, std::string>, std::vector<std::string>> new_keys;
  for (auto& phase : phases) {
    if (phase.part == stage::steps) continue;
    auto& keys = new_keys[{phase.part, phase.id}];
    if (const auto written = phase.id; owners[written] != phase.part || !keys.empty()) {
      for (int number = 2; !all.insert(phase.id).second; ++number)
        phase.id = fmt::format("{}_{}", written, number);
      report.warning(phase.at,
                     fmt::format("phase '{}': another phase has that key, so this one is known as '{}'; "
                                 "give it a 'key' of its own",
                                 written, phase.id));
    }
    keys.push_back(phase.id);
  }
  for (auto& phase : phases) {
    for (const auto& needed : std::exchange(phase.depends_on, {})) {
      const auto renamed = new_keys.find({phase.part, needed.written});
      if (renamed != new_keys.end()) {
        for (const auto& key : renamed->second) phase.depends_on.push_back({key, needed.at});
      } else if (phase.part != stage::teardown || !owners.contains(needed.written)) {
        // Teardown comes after the other lists in any case.
        phase.depends_on.push_back(needed);
      }
    }
  }
}

void check_plug_keys(const procedure_spec& procedure, const context& reading) {
  std::map<std::string_view, position> taken;
  for (const auto& plug : procedure.plugs) {
    if (plug.key.empty()) continue;
    if (const auto [first, is_new] = taken.emplace(plug.key, plug.at); !is_new) {
      reading.report.error(
          plug.at,
          fmt::format("plug '{}': the key is repeated by the plug on line {}; give one another 'key'",
                      plug.key, first->second.line));
    }
    const auto& phases = reading.result.steps;
    if (const auto phase = std::ranges::find(phases, plug.key, &step::id); phase != phases.end()) {
      reading.report.warning(
          plug.at, fmt::format("plug '{}': the phase on line {} has the same key, and a parameter of that "
                               "name gets the plug; give one another 'key'",
                               plug.key, phase->at.line));
    }
  }
}

void read_procedure_execution(fields& top, execution_spec& execution) {
  execution = {
      .strategy = slot_strategy::phase_first, .by_dependencies = true, .slots = {{"default", "default"}}};
  auto keys = top.table("execution");
  if (!keys) return;
  keys->rename("execution");
  read_execution(*keys, execution);
  if (!std::exchange(execution.by_dependencies, true))
    keys->error("order", "a procedure's phases are ordered by 'depends_on'; remove 'order'");
}

}  // namespace

bool is_procedure(const node& root, const source_file& source) {
  return root.is_table() && root.find("steps") == nullptr &&
         (root.find("main") != nullptr || std::filesystem::path(source.path).stem() == "procedure");
}

void read_procedure(const node& root, context& reading) {
  auto& result = reading.result;
  auto procedure = std::make_shared<procedure_spec>();
  fields top(root, reading.report, "");
  result.name = top.required_text("name", "the procedure's name");
  result.version = top.text("version").value_or("");
  result.description = top.text("description").value_or("");
  top.text("id");
  read_procedure_execution(top, result.execution);
  for (const auto& [name, value] : reading.options.variables)
    top.error({}, fmt::format("--set {}: a procedure has no variables; use 'with' or 'env'", name));
  procedure->env = read_environment(top);
  read_unit_fields(top, *procedure);
  for (const auto& table : top.list("plugs")) procedure->plugs.push_back(read_plug(table, reading));

  read_stage(top.list("setup"), stage::setup, reading);
  const auto main = top.list("main");
  if (top.require("main", "a list of phases") && main.empty() && top.find("main")->is_list())
    top.error("main", "'main' is empty; add at least one phase");
  read_stage(main, stage::steps, reading);
  read_stage(top.list("teardown"), stage::teardown, reading);
  number_namesakes(result.steps, reading.report);
  for (const auto& phase : result.steps) {
    if (!phase.enabled) procedure->disabled_phases.push_back(phase.id);
  }
  check_plug_keys(*procedure, reading);
  reject_others(top, {"uses", "secrets"});
  result.procedure = std::move(procedure);
}

}  // namespace troupe::reading
