#include <fmt/format.h>

#include "config/slips.hpp"
#include "config/text.hpp"
#include "sequences/reading/reading.hpp"

namespace troupe::reading {
namespace {

void read_plugin_work(fields& keys, step& entry, context& reading) {
  plugin_work call{.plugin = read_name(keys.find("plugin"), keys, reading),
                   .action = read_template(keys, "action", reading).value_or("")};
  if (const auto inputs = keys.table("inputs")) {
    check_placeholders(inputs->source(), keys, reading);
    call.inputs = inputs->source().to_json();
  }
  if (keys.text("plugin").value_or("").empty()) {
    if (!call.action.empty() || !call.inputs.empty())
      keys.error({}, "it has work but no 'plugin'; name the plugin that does it");
    return;
  }
  if (trim(call.action).empty()) keys.error("action", "'action' is missing; say what the plugin should do");
  entry.work = std::move(call);
}

void ignore_plugin_work(fields& keys) {
  for (const auto* key : {"plugin", "action", "inputs"}) keys.find(key);
}

/// Returns whether the step is a `stop` or a `join`, which has no other work.
bool read_background(fields& keys, step& entry) {
  auto background = keys.table("background");
  if (!background) return false;
  enum class task_mode { spawn, stop, join };
  background->require("mode", "spawn, stop or join");
  const auto mode =
      static_cast<task_mode>(background->keyword("mode", {"spawn", "stop", "join"}).value_or(0));
  auto handle = background->required_text("id", "a handle that names the task");
  const bool propagate = background->flag("propagate_failure").value_or(false);
  if (propagate && mode != task_mode::join) {
    background->error("propagate_failure",
                      "only a join can propagate a task's failure; move 'propagate_failure' to one");
  }
  background->reject_unknown();
  if (keys.has("retry")) keys.error("retry", "background steps do not support retry; remove 'retry'");
  if (keys.has("prompt") || entry.kind == method_kind::prompt)
    keys.error("background", "a prompt cannot be a background step; remove 'background'");
  if (entry.in_pool())
    keys.error("pool_group", "background steps cannot participate in a pool group; remove 'pool_group'");
  if (mode == task_mode::spawn) {
    entry.spawns = std::move(handle);
    return false;
  }
  if (entry.kind) keys.error("kind", "a stop or a join does no work of its own; remove 'kind'");
  entry.work = task_work{mode == task_mode::stop, propagate, std::move(handle)};
  return true;
}

void read_work(fields& keys, step& entry, context& reading) {
  if (read_background(keys, entry)) return ignore_plugin_work(keys);
  if (entry.kind) return read_method_step(keys, entry, reading);
  auto prompt = keys.table("prompt");
  if (!prompt) return read_plugin_work(keys, entry, reading);
  entry.work = read_prompt(*prompt, reading);
  if (!keys.text("plugin").value_or("").empty())
    keys.warning("plugin", "a prompt calls no plugin; move the call to a step of its own");
  ignore_plugin_work(keys);
}

void read_timeout(fields& keys, step& entry) {
  const auto timeout = keys.milliseconds("timeout_ms");
  if (timeout != duration::zero()) {
    entry.timeout = timeout;
  } else if (std::holds_alternative<prompt_work>(entry.work)) {
    keys.error("timeout_ms", "a prompt's 'timeout_ms' must be greater than 0; leave it out for no deadline");
  }
}

void read_retry(fields& keys, step& entry) {
  auto retry = keys.table("retry");
  if (!retry) return;
  retry->require("limit", "the number of extra attempts");
  entry.retry_limit = static_cast<int>(retry->integer("limit", 0, 1'000'000).value_or(0));
  entry.retry_delay = retry->milliseconds("delay_ms").value_or(duration::zero());
  entry.then.fail = entry.then.timeout = reaction::retry;
  retry->reject_unknown();
}

std::optional<route> read_route(fields& keys, std::string_view key) {
  auto table = keys.table(key);
  if (!table) return {};
  auto way = read_jump(*table);
  table->reject_unknown();
  return way;
}

void read_overrides(fields& keys, step& entry) {
  for (const auto& table : keys.list("safety_overrides")) {
    auto change = keys.within(table);
    entry.safety_overrides.push_back({change.required_text("alarm_id", "the id of an alarm of the station"),
                                      change.number("threshold"), change.flag("disable").value_or(false),
                                      change.at("alarm_id")});
    change.reject_unknown();
  }
}

void read_dependencies(fields& keys, step& entry, const context& reading) {
  for (auto& name : keys.texts("depends_on"))
    entry.depends_on.push_back({std::move(name), keys.at("depends_on")});
  if (!entry.depends_on.empty() && !reading.result.execution.by_dependencies) {
    keys.error("depends_on",
               "'depends_on' needs \"order\": \"dependencies\" in 'execution'; add that, or remove this");
  }
}

}  // namespace

void warn_of_strayed_keys(const node& free_form, const fields& keys) {
  warn_of_strayed(free_form, "validation", "key", keys);
  for (const auto* list : {"setup", "teardown"}) {
    for (const auto* telling : {"id", "kind"}) warn_of_strayed(free_form, list, telling, keys);
  }
}

std::optional<route> read_jump(fields& keys) {
  auto target = keys.text("jump_to").value_or("");
  if (target.empty()) return {};
  return route{std::move(target), keys.at("jump_to")};
}

void read_locks(fields& keys, step& entry, context& reading) {
  entry.locking =
      static_cast<lock_mode>(keys.keyword("lock_mode", {"step", "create", "release"}).value_or(0));
  entry.lock_timeout = keys.milliseconds("lock_timeout_ms").value_or(entry.lock_timeout);
  if (entry.lock_timeout == duration::zero() && entry.locking != lock_mode::release) {
    keys.error("lock_timeout_ms", "'lock_timeout_ms' must be greater than 0; leave it out for 5000");
  }
  const auto* written = keys.find("locks");
  const auto names = written != nullptr && written->is_scalar() ? std::span(written, 1) : keys.list("locks");
  for (const auto& item : names) {
    auto name = read_name(&item, keys, reading);
    const bool written_empty = item.scalar.is_string() && item.scalar.get<std::string>().empty();
    if (name.empty() && !written_empty) continue;
    if (trim(expand_text(name, reading.variables_only())).empty()) {
      keys.error_at(item.at, "a lock name must not be empty; name the resource");
    } else {
      entry.locks.emplace_back(trim(name));
    }
  }
  if (names.empty() && entry.locking == lock_mode::release) {
    keys.error("lock_mode", "a release step must declare at least one lock name; add 'locks'");
  }
}

void read_stand_in(fields& keys, step& entry) {
  auto stand_in = keys.table("simulate");
  if (!stand_in) return;
  entry.stand_in_duration = stand_in->milliseconds("duration_ms").value_or(duration::zero());
  if (const auto result = stand_in->table("result")) entry.stand_in_result = result->source().to_json();
  stand_in->reject_unknown();
}

step read_step(const node& table, stage part, int default_number, context& reading) {
  step entry{.id = fmt::format("step_{}", default_number), .at = table.at, .part = part};
  fields keys(table, reading.report, fmt::format("step '{}'", entry.id));
  if (!table.is_table()) return entry;
  if (keys.has("id") || !keys.has("kind")) {
    if (auto id = keys.required_text("id", "a short name for the step"); !id.empty())
      entry.id = std::move(id);
  }
  keys.rename(fmt::format("step '{}'", entry.id));
  entry.uid = keys.text("uid").value_or("");
  entry.name = keys.text("name").value_or("");
  entry.notes = keys.text("notes").value_or("");
  entry.enabled = keys.flag("enabled").value_or(true);
  entry.pool_group = trim(keys.text("pool_group").value_or(""));
  if (keys.has("kind")) {
    const auto kind = keys.keyword("kind", {method_kind_names.begin(), method_kind_names.end()});
    if (!kind) return entry;
    entry.kind = static_cast<method_kind>(*kind);
  }

  read_work(keys, entry, reading);
  read_timeout(keys, entry);
  entry.limits = read_limits(keys, reading);
  if (!entry.limits.empty() && !std::holds_alternative<plugin_work>(entry.work)) {
    keys.error("validation",
               "'validation' has no result to judge here; put it on a step that calls a plugin");
  }
  read_locks(keys, entry, reading);
  read_retry(keys, entry);
  entry.on_pass = read_route(keys, "on_pass");
  entry.on_fail = read_route(keys, "on_fail");
  entry.on_error = read_route(keys, "on_error");
  read_overrides(keys, entry);
  read_dependencies(keys, entry, reading);
  read_stand_in(keys, entry);
  if (const auto* stand_in = keys.find("simulate")) {
    if (const auto* result = stand_in->find("result")) check_placeholders(*result, keys, reading);
  }
  for (const auto* key : {"inputs", "params", "simulate"}) {
    if (const auto* free_form = table.find(key)) warn_of_strayed_keys(*free_form, keys);
  }
  keys.reject_unknown();
  return entry;
}

}  // namespace troupe::reading
