#include "engine/loading/load.hpp"

#include <set>

#include "config/text.hpp"
#include "drivers/catalog.hpp"
#include "drivers/python/procedure_drivers.hpp"
#include "engine/loading/fingerprints.hpp"
#include "engine/loading/tls_files.hpp"
#include "sequences/answers.hpp"
#include "sequences/procedure/procedure.hpp"
#include "sequences/reading/plan_reader.hpp"
#include "sequences/rules/rules.hpp"

namespace troupe {
namespace {

/// In a replay, every reply comes from the trace.
class silent_driver : public driver {
 public:
  void start(call_id, const call_request&) override {}
  void stop(call_id) override {}
  void kill(call_id) override {}
};

bool has_own_files(load_purpose purpose) {
  return purpose != load_purpose::replay && purpose != load_purpose::resimulate;
}

bool has_real_drivers(load_purpose purpose) {
  return purpose == load_purpose::check || purpose == load_purpose::run;
}

void check_channel_texts(const channel_spec& channel, const configured_driver& source,
                         const reporter& report) {
  try {
    if (source.channel_call && !channel.read.empty()) source.channel_call(channel.read, {});
    if (source.channel_call && !channel.write.empty()) {
      source.channel_call(channel.write,
                          channel.safe.value_or(channel.min.value_or(channel.max.value_or(0))));
    }
  } catch (const std::invalid_argument& failure) {
    report.error(channel.at, fmt::format("channel '{}': {}", channel.name, failure.what()));
  }
}

void check_calls(const run_setup& setup, const reporter& report) {
  for (const auto& entry : setup.plan.steps) {
    const auto* call = std::get_if<plugin_work>(&entry.work);
    if (call == nullptr || call->action.empty()) continue;
    const auto* binding = setup.find_plugin(expand_text(call->plugin, {.source = &setup.plan}));
    if (binding == nullptr || !binding->source.check_call) continue;
    const auto problem = binding->source.check_call(call->action, call->inputs);
    if (!problem) continue;
    const auto message = rules::about(entry, "{}", *problem);
    entry.kind ? report.warning(entry.at, message) : report.error(entry.at, message);
  }
}

/// A misspelt name in [resources] or [pools] would leave the real one private to this station.
void check_placed_names(const run_setup& setup, const reporter& report) {
  const auto& network = setup.station.network;
  std::set<std::string> used;
  for (const auto& entry : setup.plan.steps) {
    used.insert(entry.pool_group);
    for (const auto& name : entry.locks) used.insert(expand_text(name, {.source = &setup.plan}));
  }
  const auto check = [&](const step& entry, std::string_view what, const std::string& name,
                         const auto& placed) {
    if (name.empty() || placed.contains(name) || name.find("${") != std::string::npos) return;
    std::vector<std::string_view> unused;
    for (const auto& [other, host] : placed) {
      if (!used.contains(other)) unused.push_back(other);
    }
    if (const auto hint = suggestion(name, unused); hint.starts_with("; did you mean"))
      report.warning(entry.at,
                     rules::about(entry, "the {} '{}' is on no node, so other stations do not share it{}",
                                  what, name, hint));
  };
  for (const auto& entry : setup.plan.steps) {
    check(entry, "pool", entry.pool_group, network.pools);
    for (const auto& name : entry.locks)
      check(entry, "lock", expand_text(name, {.source = &setup.plan}), network.locks);
  }
}

/// What all drivers of one load share. A node has no plan, so its names start at the station file.
driver_environment shared_environment(const run_setup& setup, const load_options& options) {
  const auto& recipe = setup.recipe;
  const bool has_plan = !recipe.plan.path.empty();
  driver_environment environment{.folder = has_plan         ? recipe.plan.folder()
                                           : recipe.station ? recipe.station->folder()
                                                            : std::filesystem::path(),
                                 .python = options.python,
                                 .check_files = has_real_drivers(options.purpose),
                                 .asks_python = options.asks_python};
  if (!has_own_files(options.purpose)) environment.freezer = nullptr;
  constexpr int likely_slots_of_a_node = 256;
  environment.slots.emplace_back();
  for (const auto& slot : has_plan ? setup.plan.execution.slots : numbered_slots(likely_slots_of_a_node))
    environment.slots.push_back({slot.key, slot.name, static_cast<int>(environment.slots.size())});
  return environment;
}

void keep_source(run_setup& setup, const source_file& source, const driver_environment& shared) {
  add_file(setup.files, file_freezer(shared.folder).adopt(source.path, source.text));
}

void bind_plugin(run_setup& setup, const std::string& name, plugin_binding binding, const json& settings) {
  binding.definition = fingerprint(settings, binding.source.code);
  add_files(setup.files, binding.source.code);
  setup.plugins[name] = std::move(binding);
}

void bind_procedure(run_setup& setup, const driver_environment& shared, const reporter& report) {
  auto drivers = configure_procedure(setup.plan, shared, report);
  // Its init waits for the imports, which have deadlines of their own.
  bind_plugin(setup, std::string(phase_plugin),
              {.source = std::move(drivers.phases), .init_timeout = std::chrono::minutes(2)},
              setup.recipe.plan.text);
  auto source = drivers.plugs.begin();
  for (const auto& plug : setup.plan.procedure->plugs) {
    if (setup.station.find_plugin(plug.key) != nullptr) {
      report.error(plug.at, fmt::format("plug '{}': the station file has a plugin of that name; rename one",
                                        plug.key));
    }
    const auto scope = source->default_scope;
    bind_plugin(setup, plug.key,
                {.source = std::move(*source++),
                 .scope = scope,
                 .init_timeout = plug.init_timeout,
                 .ends_when_idle = plug.scope == plug_scope::execution},
                plug_settings(*setup.plan.procedure, plug));
  }
}

void replace_driver(const std::string& name, plugin_binding& binding, const load_options& options) {
  if (options.purpose == load_purpose::replay) {
    binding.source.create = [](const std::shared_ptr<driver_port>&, const driver_instance&) {
      return std::make_unique<silent_driver>();
    };
    return;
  }
  script_writer write = binding.is_sim ? sim_script : stand_in_script;
  if (options.rewrite_script) {
    write = [name, plain = write, rewrite = options.rewrite_script](const call_request& request) {
      return rewrite(name, request, plain(request));
    };
  }
  binding.source.create = [write](std::shared_ptr<driver_port> port, const driver_instance&) {
    return make_scripted_driver(std::move(port), write);
  };
}

std::vector<std::string> list_stand_ins(const run_setup& setup) {
  std::set<std::string> replaced;
  const scope variables{.source = &setup.plan};
  for (const auto& entry : setup.plan.steps) {
    if (const auto* call = std::get_if<plugin_work>(&entry.work)) {
      const auto name = expand_text(call->plugin, variables);
      const auto* binding = setup.find_plugin(name);
      const bool differs_by_job = name.find("${") != std::string::npos;
      if (binding != nullptr ? !binding->is_sim : differs_by_job)
        replaced.insert(fmt::format("plugin '{}'", name));
    }
    if (const auto* phase = std::get_if<phase_work>(&entry.work)) {
      if (phase->spec->python || phase->spec->executable)
        replaced.insert(fmt::format("phase '{}'", entry.id));
    }
    for (const auto* used : entry.channels()) {
      if (setup.any_plugin)
        replaced.insert(fmt::format("channel '{}'", expand_text(used->channel, variables)));
    }
  }
  for (const auto& channel : setup.station.channels) {
    if (channel.plugin != sim_plugin) replaced.insert(fmt::format("channel '{}'", channel.name));
  }
  for (const auto& plug :
       setup.plan.procedure ? std::span(setup.plan.procedure->plugs) : std::span<const plug_spec>())
    replaced.insert(fmt::format("plug '{}'", plug.key));
  return {replaced.begin(), replaced.end()};
}

bool bind_station(run_setup& setup, const driver_environment& shared, diagnostics& found) {
  const auto& file = setup.recipe.station;
  if (file) keep_source(setup, *file, shared);
  const auto root = file ? parse_document(*file, found) : std::nullopt;
  if (!root) return !file;
  const reporter report(found, file->path);
  setup.station = read_station(*root, report);
  auto environment = shared;
  environment.folder = file->folder();
  if (auto& tls = setup.station.network.tls; tls && shared.check_files)
    check_tls_files(*tls, file->folder(), report);
  for (const auto& plugin : setup.station.plugins) {
    // The node knows its scope, and ignores the cleanups that it does not need.
    auto settings =
        json::array({plugin.driver, plugin.host, plugin.settings.to_json(), to_seconds(plugin.init_timeout)});
    if (!plugin.host.empty())
      bind_plugin(setup, plugin.name, {.init_timeout = plugin.init_timeout}, settings);
    environment.plugin_name = plugin.name;
    auto source = configure_driver(plugin, environment, report);
    if (!source) continue;
    auto scope = source->default_scope;
    for (const auto& channel : setup.station.channels) {
      if (channel.plugin != plugin.name || plugin.name == sim_plugin) continue;
      // Channels belong to the station, and their plugin's steps should see the same instrument.
      scope = plugin_scope::station;
      check_channel_texts(channel, *source, report);
    }
    scope = plugin.scope.value_or(scope);
    settings.push_back(scope == plugin_scope::station);
    bind_plugin(setup, plugin.name,
                {std::move(*source), scope, plugin.init_timeout, plugin.driver == sim_plugin}, settings);
  }
  return true;
}

}  // namespace

bool load_station(run_setup& setup, const load_options& options, diagnostics& found) {
  return bind_station(setup, shared_environment(setup, options), found);
}

std::unique_ptr<run_setup> load_setup(run_recipe recipe, const load_options& options, diagnostics& found) {
  auto setup = std::make_unique<run_setup>(run_setup{.recipe = std::move(recipe), .version = TROUPE_VERSION});
  const auto& files = setup->recipe;
  setup->plan = read_plan(files.plan, {files.variables, has_own_files(options.purpose)}, found);
  if (files.slots) setup->plan.execution.slots = numbered_slots(*files.slots);
  if (files.answers && !setup->plan.steps.empty())
    setup->answers = read_answers(*files.answers, setup->plan, found);

  const auto shared = shared_environment(*setup, options);
  keep_source(*setup, files.plan, shared);
  bind_plugin(*setup, std::string(sim_plugin), {.source = sim_driver(), .is_sim = true}, {});
  if (!bind_station(*setup, shared, found)) return setup;
  const reporter report(found, files.plan.path);
  if (files.station || has_real_drivers(options.purpose)) {
    rules::check_bindings(
        setup->plan,
        {files.station ? &setup->station : nullptr, options.purpose == load_purpose::run, files.cycles},
        report);
  }
  check_calls(*setup, report);
  if (!setup->station.network.nodes.empty()) check_placed_names(*setup, report);
  if (setup->plan.procedure) bind_procedure(*setup, shared, report);
  if (has_own_files(options.purpose)) setup->recipe.snapshot = fingerprint(files.variables, setup->files);

  if (files.simulated && !files.station) setup->any_plugin.emplace();
  if (files.simulated) setup->stand_ins = list_stand_ins(*setup);
  if (has_real_drivers(options.purpose)) return setup;
  for (auto& [name, binding] : setup->plugins) replace_driver(name, binding, options);
  if (setup->any_plugin) replace_driver("", *setup->any_plugin, options);
  if (options.purpose != load_purpose::replay) {
    // A simulation of a recorded run starts on a clean bench.
    setup->recipe.format = trace_format;
    setup->recipe.process.clear();
    setup->recipe.inherited.clear();
  } else if (!files.process.empty()) {
    setup->ledger.emplace();
  }
  return setup;
}

}  // namespace troupe
