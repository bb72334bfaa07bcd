#include "actors/bench/equipment.hpp"

#include <fmt/format.h>

#include "actors/nodes/nodes.hpp"
#include "actors/resources/resources.hpp"

namespace troupe {

equipment::equipment(actor& bench, address self, std::shared_ptr<const run_setup> setup, lock_table& locks,
                     int generation)
    : bench_(&bench),
      self_(std::move(self)),
      setup_(std::move(setup)),
      locks_(&locks),
      generation_(generation) {
  const auto& station = setup_->station;
  if (setup_->ledger) ledger_ = spawn("ledger", make_plugin("ledger", *setup_->ledger, {}), setup_);
  for (const auto& peer : station.network.nodes) {
    if (!setup_->uses_nodes()) break;
    const auto link = links_[peer.name] = spawn("node:" + peer.name, make_node_link(*setup_, peer), setup_);
    bench_->send(link, supervision::begin{});
  }
  for (const auto& channel : station.channels) channel_for(channel.name);
  if (station.alarms.empty()) return;
  monitor_ = spawn("monitor", make_safety_monitor(*setup_, channels_), setup_);
  bench_->send(monitor_, supervision::begin{});
}

address equipment::spawn(const std::string& name, std::unique_ptr<actor> child,
                         std::shared_ptr<const run_setup> needs) {
  const auto use = ++uses_of_name_[name];
  return bench_->spawn(generation_ == 1 && use == 1 ? name : fmt::format("{}#{}.{}", name, generation_, use),
                       std::move(child), std::move(needs));
}

void equipment::equip(job_setting& job) {
  job.monitor = monitor_;
  for (const auto& [name, link] : links_) job.links.push_back(link);
  job.pool_stations = pool_stations_for(job.run);
  for (auto& [name, lock] : job.locks) {
    lock = on_node(setup_->station.network.node_of_lock(name), hosted::lock, name);
    if (!lock)
      lock = locks_->take(hosted::label(hosted::lock, name), [&name = name] { return make_lock(name); });
  }
  for (auto& [name, plugin] : job.plugins) plugin = plugin_for(job.run, name, job.slot);
  for (auto& [name, channel] : job.channels) channel = channel_for(name);
  for (auto* found : {&job.plugins, &job.channels})
    std::erase_if(*found, [](const auto& named) { return !named.second; });
}

void equipment::take_back(const job_setting& job) {
  for (const auto& [name, lock] : job.locks) {
    if (!links_.contains(setup_->station.network.node_of_lock(name)))
      locks_->give_back(hosted::label(hosted::lock, name));
  }
}

std::shared_ptr<const bench_directory> equipment::directory() {
  bench_directory found{.monitor = monitor_, .channels = channels_};
  const auto& station = setup_->station;
  for (const auto& alarm : station.alarms) {
    if (guards_hardware(*setup_, alarm)) found.guards.insert(monitor_);
  }
  for (const auto& [node, link] : links_) {
    const auto is_there = [&node = node](const auto& spec) { return spec.host == node; };
    const bool has_hardware =
        std::ranges::any_of(station.plugins, is_there) || std::ranges::any_of(station.channels, is_there);
    if (has_hardware && !setup_->recipe.simulated) found.guards.insert(link);
  }
  // A node has no plan to say which it will need.
  for (const auto& [name, binding] : setup_->plugins) {
    if (setup_->plan.steps.empty() && binding.scope == plugin_scope::station)
      found.plugins[name] = plugin_for(setup_, name, nullptr);
  }
  return std::make_shared<bench_directory>(std::move(found));
}

equipment::named_plugins equipment::take_out(const std::vector<std::string>& plugins) {
  named_plugins taken;
  for (const auto& name : plugins) taken.insert(station_plugins_.extract(name));
  return taken;
}

std::vector<address> equipment::all_plugins() const {
  std::vector<address> all;
  all.reserve(station_plugins_.size() + slot_plugins_.size());
  for (const auto& [name, plugin] : station_plugins_) all.push_back(plugin.at);
  for (const auto& [place, plugin] : slot_plugins_) all.push_back(plugin.at);
  return all;
}

void equipment::dismiss() {
  for (const auto& one : {monitor_, ledger_}) bench_->send(one, supervision::dismiss{});
  // An alias leads to a link, which is dismissed anyway.
  for (const auto* all : {&channels_, &pool_stations_, &links_}) {
    for (const auto& [name, one] : *all) bench_->send(one, supervision::dismiss{});
  }
}

address equipment::on_node(const std::string& host, std::string_view kind, const std::string& name) const {
  const auto link = links_.find(host);
  return link == links_.end() ? nullptr : alias_of(link->second, hosted::label(kind, name));
}

/// They go by group and id, so that different plans can share them.
std::shared_ptr<const equipment::pool_directory> equipment::pool_stations_for(
    const std::shared_ptr<const run_setup>& setup) {
  if (latest_pools_.first == setup) return latest_pools_.second;
  auto found = std::make_shared<pool_directory>();
  std::set<std::string> names;
  for (step_index index = 0; index < setup->plan.steps.size(); ++index) {
    const auto& entry = setup->plan.steps[index];
    if (!entry.in_pool()) continue;
    auto name = fmt::format("{}/{}", entry.pool_group, entry.id);
    if (!names.insert(name).second)
      name += "#" + (entry.uid.empty() ? std::to_string(names.size()) : entry.uid);
    names.insert(name);
    auto& at = pool_stations_[name];
    if (!at) at = on_node(setup_->station.network.node_of_pool(entry.pool_group), hosted::pool, name);
    if (!at) at = spawn(fmt::format("pool:{}/{}", index, entry.id), make_pool_station(), nullptr);
    found->emplace(index, at);
  }
  latest_pools_ = {setup, found};
  return found;
}

address equipment::plugin_for(const std::shared_ptr<const run_setup>& setup, const std::string& name,
                              const slot_spec* slot) {
  if (const auto* declared = links_.empty() ? nullptr : setup->station.find_plugin(name);
      declared != nullptr && !declared->host.empty())
    return on_node(declared->host, hosted::plugin, name);
  const auto* binding = setup->find_plugin(name);
  if (binding == nullptr) return nullptr;
  if (slot == nullptr || binding->scope == plugin_scope::station) {
    auto& shared = station_plugins_[name];
    if (!shared.at)
      shared = {spawn("plugin:0/" + name, make_plugin(name, *binding, {}), setup), setup, binding};
    return shared.at;
  }
  // The slot's last job has cleaned its instance up, so new code can take its place at once.
  auto& own = slot_plugins_[{slot->index, name}];
  if (own.at && (own.setup == setup || binding->is_sim ||
                 (own.binding->definition == binding->definition && !setup->plan.procedure)))
    return own.at;
  bench_->send(own.at, supervision::dismiss{});
  own = {spawn(fmt::format("plugin:{}/{}", slot->index, name),
               make_plugin(name, *binding, {slot->key, slot->name, slot->index}), setup),
         setup, binding};
  return own.at;
}

address equipment::channel_for(const std::string& name) {
  if (const auto known = channels_.find(name); known != channels_.end()) return known->second;
  const auto& station = setup_->station;
  const auto* declared = station.find_channel(name);
  if (declared == nullptr && !setup_->any_plugin) return nullptr;
  if (auto remote = declared != nullptr ? on_node(declared->host, hosted::channel, name) : nullptr)
    return channels_[name] = remote;
  auto spec =
      declared != nullptr ? *declared : channel_spec{.name = name, .plugin = "stand-in", .write = "write"};
  channel_wiring wiring{.bench = self_, .ledger = ledger_};
  if (spec.plugin != sim_plugin) wiring.plugin = plugin_for(setup_, spec.plugin, nullptr);
  if (!spec.follows.empty()) wiring.leader = channel_for(spec.follows);
  // A follower starts where its leader does, even if the leader is written before it hears of it.
  for (const auto* leader = declared; leader != nullptr && !spec.initial;
       leader = station.find_channel(leader->follows)) {
    spec.initial = leader->initial;
  }
  auto channel = spawn("channel:" + name, make_channel(*setup_, std::move(spec), std::move(wiring)), setup_);
  bench_->send(channel, supervision::begin{});
  return channels_[name] = channel;
}

}  // namespace troupe
