#include "drivers/python/procedure_drivers.hpp"

#include <fmt/format.h>

#include <atomic>
#include <set>

#include "drivers/code/python_modules.hpp"
#include "drivers/python/interpreter.hpp"
#include "drivers/python/module_check.hpp"
#include "drivers/python/phase_session.hpp"
#include "drivers/python/plug_session.hpp"
#include "drivers/slot_text.hpp"

namespace troupe {
namespace python {
namespace {

/// Held by all that can still make or use a driver. The last of them ends the warm parent.
class host_lease {
 public:
  explicit host_lease(std::shared_ptr<const procedure_host> host) : host_(std::move(host)) {}

  ~host_lease() {
    if (!is_used_) return;
    process::io_loop::shared().post([parent = host_->parent] { parent->close(); });
    std::error_code ignored;
    std::filesystem::remove_all(host_->staging, ignored);
  }

  const std::shared_ptr<const procedure_host>& use() {
    is_used_ = true;
    return host_;
  }

 private:
  std::shared_ptr<const procedure_host> host_;
  std::atomic<bool> is_used_ = false;
};

frozen_files freeze_target(const python_target& target, const procedure_spec& procedure,
                           const driver_environment& environment) {
  if (!environment.freezer) return {};
  code::module_collector modules(*environment.freezer, environment.folder, environment.folder, procedure.env);
  // The name of a file outside the folder is no module's.
  if (!target.module.starts_with('.')) modules.add_module(target.module);
  if (!target.file.empty()) modules.add_file(environment.folder / target.file);
  return modules.files();
}

frozen_files freeze_phases(const plan& loaded, const driver_environment& environment) {
  frozen_files files;
  if (!environment.freezer) return files;
  std::set<std::string> modules;
  for (const auto& entry : loaded.steps) {
    const auto& phase = *std::get<phase_work>(entry.work).spec;
    if (phase.python && modules.insert(phase.python->module).second)
      add_files(files, freeze_target(*phase.python, *loaded.procedure, environment));
    if (!phase.executable) continue;
    const auto& program = *phase.executable;
    auto variables = phase.env;
    variables.insert(loaded.procedure->env.begin(), loaded.procedure->env.end());
    for (const auto& slot : slots_that_differ(program.working_directory, environment)) {
      const process::launch_spec launch{
          {program.shell, "-c", program.command},
          variables,
          environment.folder / expand_slot_text(program.working_directory, slot)};
      add_files(files, code::freeze_command(launch, environment.folder, *environment.freezer));
    }
  }
  return files;
}

/// A module that several phases share is reported for the first of them.
void check_procedure_imports(const plan& loaded, const frozen_files& files,
                             const driver_environment& environment, const reporter& report) {
  std::vector<outside_module> modules;
  std::vector<std::pair<position, std::string>> users;
  std::set<std::string> seen;
  const auto add = [&](const python_target& target, position at, const std::string& subject) {
    if (target.module.empty() || !seen.insert(target.module).second) return;
    const auto needed = target.file.empty()
                            ? std::vector<outside_module>{{.name = target.module}}
                            : outside_modules(files, environment.folder / target.file, environment.folder);
    modules.insert(modules.end(), needed.begin(), needed.end());
    users.resize(modules.size(), {at, subject});
  };
  for (const auto& plug : loaded.procedure->plugs)
    add(plug.python, plug.at, fmt::format("plug '{}'", plug.key));
  for (const auto& entry : loaded.steps) {
    if (const auto& target = std::get<phase_work>(entry.work).spec->python)
      add(*target, entry.at, fmt::format("phase '{}'", entry.id));
  }
  const auto missing =
      find_missing(modules, environment.folder,
                   {.variables = loaded.procedure->env, .folder = environment.folder}, environment);
  for (std::size_t i = 0; i < modules.size(); ++i) {
    if (missing.contains(modules[i].name))
      report.warning(users[i].first, users[i].second + ": " + describe_missing(modules[i]));
  }
}

std::size_t version_of(const json& settings, const frozen_files& files) {
  std::string all;
  append_exact(all, settings);
  for (const auto& file : files) all += file.name + *file.bytes;
  return std::hash<std::string>()(all);
}

/// The most Python phases that become ready at one moment: at the start of a stage, or after the same others.
int workers_needed(const plan& loaded) {
  int most = 0;
  for (const auto& span : loaded.sections) {
    std::map<std::vector<step_index>, int> ready_after;
    for (auto index = span.begin; index < span.end; ++index) {
      const auto& entry = loaded.steps[index];
      if (!std::get<phase_work>(entry.work).spec->python) continue;
      const bool runs_alone = span.part == stage::teardown || entry.shared || !entry.locks.empty();
      most = std::max(most, runs_alone ? 1 : ++ready_after[entry.prerequisites]);
    }
  }
  return std::min(most, loaded.execution.workers);
}

/// As troupe_parent.py reads it.
json describe_procedure(const plan& loaded) {
  json imports = json::array();
  std::set<std::string> modules;
  const auto add_import = [&](const python_target& target, const environment_variables& env) {
    if (env.empty() && modules.insert(target.module).second) imports.push_back(to_json(target));
  };
  json plugs = json::object();
  for (const auto& plug : loaded.procedure->plugs) {
    plugs[plug.key] = plug.scope == plug_scope::slot;
    add_import(plug.python, plug.env);
  }
  json::object_t phases;
  json teardown = json::array();
  for (const auto& entry : loaded.steps) {
    const auto& phase = *std::get<phase_work>(entry.work).spec;
    phases.emplace_back(entry.id, phase.python ? to_json(*phase.python) : json());
    if (phase.python) add_import(*phase.python, phase.env);
    if (entry.part == stage::teardown) teardown.push_back(entry.id);
  }
  return {{"imports", std::move(imports)},
          {"phases", std::move(phases)},
          {"teardown", std::move(teardown)},
          {"disabled", loaded.procedure->disabled_phases},
          {"plug_is_per_slot", std::move(plugs)}};
}

}  // namespace

json to_json(const python_target& target) {
  return json::array({target.module, target.file, target.name});
}

json slot_environment(const environment_variables& env, const driver_instance& instance) {
  json expanded = json::object();
  for (const auto& [name, value] : env) expanded[name] = expand_slot_text(value, instance);
  return expanded;
}

}  // namespace python

json plug_settings(const procedure_spec& procedure, const plug_spec& plug) {
  return json::array({plug.key, python::to_json(plug.python), static_cast<int>(plug.scope), plug.keywords,
                      plug.env, procedure.env, to_seconds(plug.init_timeout)});
}

procedure_drivers configure_procedure(const plan& loaded, const driver_environment& environment,
                                      const reporter& report) {
  auto host = std::make_shared<python::procedure_host>(python::procedure_host{
      .procedure = loaded.procedure, .folder = environment.folder, .staging = code::unused_temporary_path()});
  host->workers_in_advance = python::workers_needed(loaded);
  for (const auto& entry : loaded.steps)
    host->phases[entry.id] = {std::get<phase_work>(entry.work).spec, entry.retry_limit};
  process::launch_spec launch{.variables = loaded.procedure->env, .folder = environment.folder};
  python::run_script(launch,
                     {"troupe_snapshot", "troupe_wire", "troupe_link", "troupe_loading",
                      "troupe_measurements", "troupe_api", "troupe_plugs", "troupe_phases", "troupe_parent"},
                     environment);
  const bool needs_python = host->workers_in_advance > 0 || !loaded.procedure->plugs.empty();
  if (const auto problem =
          environment.check_files && needs_python ? python::why_not_runnable(launch) : std::nullopt)
    report.error({}, *problem);

  const auto lease = std::make_shared<python::host_lease>(host);
  procedure_drivers drivers;
  drivers.phases.code = python::freeze_phases(loaded, environment);
  drivers.phases.create = [lease](std::shared_ptr<driver_port> port, const driver_instance& instance) {
    return process::drive(std::make_shared<python::phase_session>(lease->use(), instance, std::move(port)),
                          lease);
  };
  for (const auto& plug : loaded.procedure->plugs) {
    auto& configured = drivers.plugs.emplace_back();
    configured.default_scope = plug.scope == plug_scope::slot ? plugin_scope::slot : plugin_scope::station;
    configured.code = python::freeze_target(plug.python, *loaded.procedure, environment);
    host->plug_versions[plug.key] =
        python::version_of(plug_settings(*loaded.procedure, plug), configured.code);
    // A phase imports a plug's module to unpack what the plug returns or raises.
    add_files(drivers.phases.code, configured.code);
    configured.create = [lease, &plug](std::shared_ptr<driver_port> port, const driver_instance& instance) {
      return process::drive(
          std::make_shared<python::plug_session>(lease->use(), plug, instance, std::move(port)), lease);
    };
  }
  if (environment.asks_python)
    python::check_procedure_imports(loaded, drivers.phases.code, environment, report);
  host->frozen = std::make_shared<code::frozen_code>(drivers.phases.code, host->staging);
  host->parent = std::make_shared<python::warm_parent>(std::move(launch), host->frozen,
                                                       python::describe_procedure(loaded));
  return drivers;
}

}  // namespace troupe
