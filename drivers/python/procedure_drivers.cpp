#include "drivers/python/procedure_drivers.hpp"

#include <fmt/format.h>

#include <atomic>
#include <random>
#include <set>

#include "drivers/python/interpreter.hpp"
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

/// Nobody else can guess it, and so nobody can have put a link in its place.
std::filesystem::path staging_folder() {
  std::random_device entropy;
  std::error_code failure;
  const auto temporary = std::filesystem::temp_directory_path(failure);
  return std::filesystem::absolute(failure ? "/tmp" : temporary) /
         fmt::format("troupe-{:08x}{:08x}{:08x}", entropy(), entropy(), entropy());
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

procedure_drivers configure_procedure(const plan& loaded, const driver_environment& environment,
                                      const reporter& report) {
  auto host = std::make_shared<python::procedure_host>(python::procedure_host{
      .procedure = loaded.procedure, .folder = environment.folder, .staging = python::staging_folder()});
  host->workers_in_advance = python::workers_needed(loaded);
  for (const auto& entry : loaded.steps)
    host->phases[entry.id] = {std::get<phase_work>(entry.work).spec, entry.retry_limit};
  process::launch_spec launch{.variables = loaded.procedure->env, .folder = environment.folder};
  python::run_script(launch,
                     {"troupe_wire", "troupe_link", "troupe_loading", "troupe_measurements", "troupe_api",
                      "troupe_plugs", "troupe_phases", "troupe_parent"},
                     environment);
  const bool needs_python = host->workers_in_advance > 0 || !loaded.procedure->plugs.empty();
  if (const auto problem =
          environment.check_files && needs_python ? python::why_not_runnable(launch) : std::nullopt)
    report.error({}, *problem);
  host->parent = std::make_shared<python::warm_parent>(std::move(launch), python::describe_procedure(loaded));

  const auto lease = std::make_shared<python::host_lease>(host);
  procedure_drivers drivers;
  drivers.phases.create = [lease](std::shared_ptr<driver_port> port, const driver_instance& instance) {
    return process::drive(std::make_shared<python::phase_session>(lease->use(), instance, std::move(port)),
                          lease);
  };
  for (const auto& plug : loaded.procedure->plugs) {
    auto& configured = drivers.plugs.emplace_back();
    configured.default_scope = plug.scope == plug_scope::slot ? plugin_scope::slot : plugin_scope::station;
    configured.create = [lease, &plug](std::shared_ptr<driver_port> port, const driver_instance& instance) {
      return process::drive(
          std::make_shared<python::plug_session>(lease->use(), plug, instance, std::move(port)), lease);
    };
  }
  return drivers;
}

}  // namespace troupe
