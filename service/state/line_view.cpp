#include "service/state/line_view.hpp"

#include <fmt/format.h>

namespace troupe::service {
namespace {

void append_member(std::string& out, std::string_view key, const json& value) {
  out += fmt::format(",\"{}\":", key);
  append_json(out, value);
}

}  // namespace

const slot_view* line_view::find_slot(std::string_view key) const {
  const auto found = std::ranges::find(*slots, key, &slot_view::key);
  return found == slots->end() ? nullptr : found->get();
}

std::string line_view::changes_since(state_cursor& seen, duration now) const {
  constexpr std::size_t prompts_in_status = 8;
  std::string out = R"({"slots":[)";
  for (const auto& slot : *slots) {
    if (slot->revision > seen.slots) out.append(out.back() == '[' ? "" : ",").append(slot->text);
  }
  out += ']';
  append_member(out, "all_slots", seen.slots < slots_opened_at);
  if (seen.line != cursor.line) append_member(out, "line", *line);
  if (seen.holds != cursor.holds) append_member(out, "holds", holds->current());
  if (seen.prompts != cursor.prompts) {
    append_member(out, "prompts", describe_prompts(*prompts, prompts_in_status));
    append_member(out, "prompt_count", prompts->size());
  }
  append_member(out, "now_s", to_seconds(now));
  append_member(out, "last_event_id", fmt::format("{}-{}", instance, last_event));
  seen = cursor;
  return out += '}';
}

std::string line_view::metrics() const {
  std::string out;
  counters->append_metrics(out);
  declare_metric(out, "slots", "gauge", "Slots in each state.");
  for (std::size_t phase = 0; phase < slot_phase_names.size(); ++phase) {
    out += fmt::format("troupe_slots{{state=\"{}\"}} {}\n", slot_phase_names.at(phase),
                       std::ranges::count(*slots, static_cast<slot_phase>(phase), &slot_view::phase));
  }
  const auto gauge = [&](std::string_view name, std::string_view help, std::size_t value) {
    declare_metric(out, name, "gauge", help);
    out += fmt::format("troupe_{} {}\n", name, value);
  };
  gauge("prompts_open", "Prompts that wait for an operator.", prompts->size());
  gauge("alarms_standing", "Alarms that have not cleared.", member(*line, "alarms").size());
  gauge("safe_values_owed", "Outputs whose safe value has not got through.", member(*line, "owed").size());
  gauge("nodes_lost", "Nodes that cannot be reached.", member(*line, "lost_nodes").size());
  gauge("faults", "Faults that nobody has dismissed.", member(*line, "faults").size());
  gauge("plan_problems", "Errors that keep the plan on disk from being used.",
        member(*line, "plan_problems").size());
  return out;
}

}  // namespace troupe::service
