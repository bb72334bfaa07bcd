#include "actors/station/registry.hpp"

#include <fmt/format.h>

#include "actors/nodes/nodes.hpp"
#include "actors/resources/resources.hpp"
#include "sequences/procedure/procedure.hpp"

namespace troupe {

registry::registry(actor& station, const run_setup& run) : station_(&station), run_(&run) {
  for (const auto& entry : run.plan.steps) {
    lock_names_.insert(entry.locks.begin(), entry.locks.end());
    if (const auto* call = std::get_if<plugin_work>(&entry.work)) plugin_names_.insert(call->plugin);
    for (const auto* used : entry.channels()) channel_names_.insert(used->channel);
  }
  if (!run.plan.procedure) return;
  plugin_names_.emplace(phase_plugin);
  for (const auto& plug : run.plan.procedure->plugs) plugin_names_.insert(escape_placeholders(plug.key));
}

void registry::open(const address& station) {
  const auto& loaded = run_->plan;
  common_.run = run_;
  common_.station = station;
  for (const auto& peer : run_->station.network.nodes) {
    if (!run_->uses_nodes()) break;
    const auto link = links_[peer.name] = station_->spawn("node:" + peer.name, make_node_link(*run_, peer));
    common_.links.push_back(link);
    station_->send(link, supervision::begin{});
  }
  common_.desk = station_->spawn("desk", make_prompt_desk(*run_));
  if (loaded.execution.strategy == slot_strategy::phase_first && loaded.execution.slots.size() > 1) {
    common_.barrier = station_->spawn("barrier", make_barrier(loaded));
  }
  if (loaded.shares_steps()) common_.sharing = station_->spawn("sharing", make_sharing_host(loaded, station));
  auto stations = std::make_shared<std::map<step_index, address>>();
  for (step_index index = 0; index < loaded.steps.size(); ++index) {
    if (loaded.steps[index].in_pool()) (*stations)[index] = pool_station_for(index);
  }
  common_.pool_stations = std::move(stations);
  for (const auto& channel : run_->station.channels) channel_for(channel.name);
  if (run_->station.alarms.empty()) return;
  common_.monitor = station_->spawn("monitor", make_safety_monitor(*run_, channels_));
  station_->send(common_.monitor, supervision::begin{});
}

std::shared_ptr<const job_setting> registry::setting_for(job_id id, const due_unit& unit) {
  const auto& slots = run_->plan.execution.slots;
  const auto& slot = slots.at(static_cast<std::size_t>(unit.slot) - 1);
  auto job = std::make_shared<job_setting>(common_);
  job->id = id;
  job->key = {slot.key, unit.cycle};
  job->slot = &slot;
  job->serial_generated = unit.serial.empty();
  job->serial = job->serial_generated
                    ? fmt::format("{}-{:04}", run_->recipe.serial_prefix, unit_number(unit, slots.size()))
                    : unit.serial;
  const auto values = job->placeholders();
  for (const auto& written : lock_names_) {
    const auto name = expand_text(written, values);
    auto& lock = locks_[name];
    if (!lock) lock = on_node(run_->station.network.node_of_lock(name), hosted::lock, name);
    if (!lock) lock = station_->spawn("lock:" + name, make_lock(name));
    job->locks.emplace(name, lock);
  }
  for (const auto& written : plugin_names_) {
    auto name = expand_text(written, values);
    if (auto plugin = plugin_for(name, &slot)) job->plugins.emplace(std::move(name), std::move(plugin));
  }
  for (const auto& written : channel_names_) {
    auto name = expand_text(written, values);
    if (auto channel = channel_for(name)) job->channels.emplace(std::move(name), std::move(channel));
  }
  return job;
}

std::set<address> registry::guards() const {
  std::set<address> found;
  for (const auto& alarm : run_->station.alarms) {
    if (guards_hardware(*run_, alarm)) found.insert(common_.monitor);
  }
  for (const auto& [node, link] : links_) {
    const auto is_there = [&node = node](const auto& spec) { return spec.host == node; };
    if (!run_->recipe.simulated && (std::ranges::any_of(run_->station.plugins, is_there) ||
                                    std::ranges::any_of(run_->station.channels, is_there)))
      found.insert(link);
  }
  return found;
}

address registry::on_node(const std::string& host, std::string_view kind, const std::string& name) {
  const auto link = links_.find(host);
  if (link == links_.end()) return nullptr;
  const auto label = hosted::label(kind, name);
  auto& alias = remote_[label];
  if (!alias) alias = alias_of(link->second, label);
  return alias;
}

/// Stations on a node go by group and id, so that different plans can share them.
address registry::pool_station_for(step_index index) {
  const auto& steps = run_->plan.steps;
  const auto& entry = steps[index];
  auto name = fmt::format("{}/{}", entry.pool_group, entry.id);
  if (remote_.contains(hosted::label(hosted::pool, name))) name += "#" + entry.uid;
  const auto remote = on_node(run_->station.network.node_of_pool(entry.pool_group), hosted::pool, name);
  return remote ? remote : station_->spawn(fmt::format("pool:{}/{}", index, entry.id), make_pool_station());
}

address registry::plugin_for(const std::string& name, const slot_spec* slot) {
  if (const auto* declared = links_.empty() ? nullptr : run_->station.find_plugin(name);
      declared != nullptr && !declared->host.empty())
    return on_node(declared->host, hosted::plugin, name);
  const auto* binding = run_->find_plugin(name);
  if (binding == nullptr) return nullptr;
  if (slot == nullptr || binding->scope == plugin_scope::station) {
    auto& shared = station_plugins_[name];
    if (!shared) shared = station_->spawn("plugin:0/" + name, make_plugin(name, *binding, {}));
    return shared;
  }
  auto& own = slot_plugins_[{slot->index, name}];
  if (!own)
    own = station_->spawn(fmt::format("plugin:{}/{}", slot->index, name),
                          make_plugin(name, *binding, {slot->key, slot->name, slot->index}));
  return own;
}

address registry::channel_for(const std::string& name) {
  if (const auto known = channels_.find(name); known != channels_.end()) return known->second;
  const auto* declared = run_->station.find_channel(name);
  if (declared == nullptr && !run_->any_plugin) return nullptr;
  if (auto remote = declared != nullptr ? on_node(declared->host, hosted::channel, name) : nullptr)
    return channels_[name] = remote;
  auto spec =
      declared != nullptr ? *declared : channel_spec{.name = name, .plugin = "stand-in", .write = "write"};
  channel_wiring wiring;
  if (spec.plugin != sim_plugin) wiring.plugin = plugin_for(spec.plugin, nullptr);
  if (!spec.follows.empty()) wiring.leader = channel_for(spec.follows);
  // A follower starts where its leader does, even if the leader is written before it hears of it.
  for (const auto* leader = declared; leader != nullptr && !spec.initial;
       leader = run_->station.find_channel(leader->follows)) {
    spec.initial = leader->initial;
  }
  auto channel = station_->spawn("channel:" + name, make_channel(*run_, std::move(spec), std::move(wiring)));
  station_->send(channel, supervision::begin{});
  return channels_[name] = channel;
}

}  // namespace troupe
