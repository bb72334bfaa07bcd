#include "terminal/fixture_model.hpp"

#include "sequences/forms/form_rules.hpp"
#include "terminal/prompt_queue.hpp"

namespace troupe::terminal {
namespace {

std::size_t count_or(const json& value, std::size_t otherwise) {
  return value.is_number_integer() && value >= 0 ? value.get<std::size_t>() : otherwise;
}

void end_wait(slot_state& slot, wait_kind kind, const std::string& name) {
  std::erase_if(slot.waits, [&](const slot_wait& wait) { return wait.kind == kind && wait.name == name; });
}

void end_waits_of_step(slot_state& slot, const std::string& step) {
  std::erase_if(slot.waits, [&](const slot_wait& wait) { return wait.step == step; });
}

}  // namespace

std::size_t fixture_model::place_of(const std::string& slot) {
  const auto [found, is_new] = places_.try_emplace(slot, slots_.size());
  if (is_new) slots_.push_back({.key = slot, .name = slot});
  return found->second;
}

const std::string& fixture_model::serial_in(const std::string& slot) {
  return slots_[place_of(slot)].serial;
}

bool fixture_model::apply(const event& happened) {
  const auto& fields = happened.fields;
  if (happened.kind == event_kind::run_started) {
    plan_ = text_member(fields, "plan");
    steps_ = count_or(member(fields, "steps"), 0);
    cycles_ = count_or(member(fields, "cycles"), 1);
    for (const auto& slot : member(fields, "slots")) {
      const auto place = place_of(text_member(slot, "key"));
      if (auto name = text_member(slot, "name"); !name.empty()) slots_[place].name = std::move(name);
    }
    return true;
  }
  if (happened.kind == event_kind::run_aborting) {
    aborting_ = true;
    return true;
  }
  if (!happened.job) return false;
  const auto place = place_of(happened.job.slot);
  return apply_to_job(happened, slots_[place]) || apply_to_waits(happened, place);
}

bool fixture_model::apply_to_job(const event& happened, slot_state& slot) {
  const auto& fields = happened.fields;
  switch (happened.kind) {
    case event_kind::job_started:
      slot = {.key = slot.key, .name = slot.name, .cycle = happened.job.cycle};
      [[fallthrough]];
    case event_kind::job_identified: slot.serial = text_member(fields, "serial"); break;
    case event_kind::job_stage:
      slot.in_teardown = true;
      end_wait(slot, wait_kind::barrier, "");
      end_wait(slot, wait_kind::retry, "");
      break;
    case event_kind::job_finished:
      slot = {.key = slot.key, .name = slot.name, .serial = slot.serial, .cycle = slot.cycle};
      slot.verdict = parse_outcome(text_member(fields, "outcome")).value_or(outcome::error);
      ++finished_.at(static_cast<std::size_t>(*slot.verdict));
      break;
    case event_kind::step_started:
      end_waits_of_step(slot, happened.step);
      slot.running.push_back(happened.step);
      if (fields.contains("joins"))
        slot.waits.push_back({wait_kind::task, happened.step, text_member(fields, "joins")});
      break;
    case event_kind::step_finished:
      end_waits_of_step(slot, happened.step);
      std::erase(slot.running, happened.step);
      slot.done.insert(fields.contains("index") ? to_text(member(fields, "index")) : happened.step);
      break;
    case event_kind::prompt_shown:
      if (member(fields, "buttons").empty()) {
        slot.display = fields;
      } else {
        slot.waits.push_back({wait_kind::prompt, happened.step, text_member(fields, "prompt_id")});
      }
      break;
    case event_kind::prompt_updated:
      if (member(slot.display, "prompt_id") == member(fields, "prompt_id"))
        update_form(slot.display, member(fields, "values"));
      break;
    case event_kind::prompt_answered:
    case event_kind::prompt_unanswered:
      if (member(slot.display, "prompt_id") == member(fields, "prompt_id")) slot.display = nullptr;
      end_wait(slot, wait_kind::prompt, text_member(fields, "prompt_id"));
      break;
    default: return false;
  }
  return true;
}

bool fixture_model::apply_to_waits(const event& happened, std::size_t place) {
  auto& slot = slots_[place];
  const auto resource = text_member(happened.fields, "resource");
  const auto group = text_member(happened.fields, "group");
  switch (happened.kind) {
    case event_kind::lock_waiting:
      end_waits_of_step(slot, happened.step);
      slot.waits.push_back({wait_kind::lock, happened.step, resource});
      break;
    case event_kind::lock_granted: holders_[{resource, ""}] = place; [[fallthrough]];
    case event_kind::lock_timeout:
    case event_kind::lock_withdrawn:
    case event_kind::barrier_passed: end_waits_of_step(slot, happened.step); break;
    case event_kind::lock_released: holders_.erase({resource, ""}); break;
    case event_kind::pool_waiting:
      end_wait(slot, wait_kind::pool, group);
      slot.waits.push_back({wait_kind::pool, happened.step, group});
      for (const auto& station : member(happened.fields, "stations"))
        slot.waits.back().stations.push_back(to_display(station));
      break;
    case event_kind::pool_granted: holders_[{group, happened.step}] = place; [[fallthrough]];
    case event_kind::pool_withdrawn: end_wait(slot, wait_kind::pool, group); break;
    case event_kind::pool_released: holders_.erase({group, happened.step}); break;
    case event_kind::barrier_waiting: slot.waits.push_back({wait_kind::barrier, happened.step}); break;
    case event_kind::step_retrying: slot.waits.push_back({wait_kind::retry, happened.step}); break;
    default: return false;
  }
  return true;
}

std::vector<std::string> fixture_model::holders(const slot_wait& wait) const {
  std::vector<std::string> names;
  for (auto held = holders_.lower_bound({wait.name, ""});
       held != holders_.end() && held->first.first == wait.name; ++held) {
    const auto& station = held->first.second;
    const bool is_needed =
        wait.stations.empty() || std::count(wait.stations.begin(), wait.stations.end(), station) > 0;
    if (station.empty() ? wait.kind == wait_kind::lock : wait.kind == wait_kind::pool && is_needed)
      names.push_back(slots_[held->second].name);
  }
  return names;
}

}  // namespace troupe::terminal
