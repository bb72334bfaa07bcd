#include "drivers/probe.hpp"

#include <fmt/format.h>

#include <condition_variable>
#include <future>
#include <map>
#include <mutex>

namespace troupe {
namespace {

/// Stands in for the engine, on the real clock.
class probe_port : public driver_port {
 public:
  void reply(call_id id, call_reply result) override { reply_after({}, id, std::move(result)); }

  void reply_after(duration delay, call_id id, call_reply result) override {
    const std::lock_guard lock(mutex_);
    replies_[id] = {from_now(delay), std::move(result)};
    changed_.notify_all();
  }

  void log(call_id, severity, std::string) override {}
  void notify(call_id, json) override {}

  std::optional<call_reply> wait(call_id id, duration limit) {
    const auto deadline = from_now(limit);
    std::unique_lock lock(mutex_);
    for (;;) {
      const auto found = replies_.find(id);
      const auto due = found == replies_.end() ? clock::time_point::max() : found->second.first;
      if (clock::now() >= due) return found->second.second;
      if (clock::now() >= deadline) return {};
      changed_.wait_until(lock, std::min(due, deadline));
    }
  }

 private:
  using clock = std::chrono::steady_clock;

  static clock::time_point from_now(duration delay) {
    return clock::now() + std::min(delay, longest_duration);
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<call_id, std::pair<clock::time_point, call_reply>> replies_;
};

probe_result probe_one(const probe_target& target, const probe_limits& limits) {
  const auto port = std::make_shared<probe_port>();
  const auto plugin = target.configured.create(port, target.instance);
  call_id id = 0;
  const auto call = [&](call_request request, std::string_view stage, duration limit) {
    request.context.job.slot = target.instance.slot_key;
    request.context.slot_index = target.instance.slot_index;
    plugin->start(++id, request);
    if (auto reply = port->wait(id, limit)) return std::move(*reply);
    plugin->stop(id);
    if (!port->wait(id, limits.grace)) plugin->kill(id);
    return call_reply::failure(fmt::format("{} took longer than {} s", stage, to_seconds(limit)));
  };

  auto reply = call({.kind = call_kind::init}, "init", target.init_timeout);
  if (reply.succeeded() && target.configured.probe)
    reply = call(*target.configured.probe, "the probe", limits.call);
  // Also after a failed init, which may have switched something on.
  const auto cleaned = call({.kind = call_kind::cleanup}, "cleanup", limits.cleanup);
  if (!reply.succeeded()) return {target.name, false, reply.error};
  if (!cleaned.succeeded()) return {target.name, false, cleaned.error};
  return {target.name, true, text_member(reply.values, "text")};
}

}  // namespace

std::vector<probe_result> probe_plugins(const std::vector<probe_target>& targets,
                                        const probe_limits& limits) {
  std::vector<std::future<probe_result>> running;
  running.reserve(targets.size());
  for (const auto& target : targets)
    running.push_back(std::async(std::launch::async, probe_one, std::cref(target), std::cref(limits)));
  std::vector<probe_result> results;
  for (std::size_t i = 0; i < targets.size(); ++i) {
    try {
      results.push_back(running[i].get());
    } catch (const std::exception& cause) {
      results.push_back({targets[i].name, false, cause.what()});
    }
  }
  return results;
}

}  // namespace troupe
