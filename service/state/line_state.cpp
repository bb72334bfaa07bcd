#include "service/state/line_state.hpp"

#include <fmt/format.h>

#include "terminal/event_lines.hpp"

namespace troupe::service {
namespace {

constexpr std::size_t prompts_in_status = 8;
constexpr std::size_t most_faults = 20;

std::string alarm_key(const json& fields) {
  return text_member(fields, "node") + '/' + text_member(fields, "alarm_id");
}

void append_member(std::string& out, std::string_view key, const json& value) {
  out += fmt::format(",\"{}\":", key);
  append_json(out, value);
}

}  // namespace

bool starts_in_batches(const plan& loaded) {
  const auto& execution = loaded.execution;
  return execution.slots.size() > 1 &&
         (execution.strategy == slot_strategy::phase_first || loaded.shares_steps());
}

void line_state::begin_run(const run_setup& setup, duration now) {
  run_began_ = now;
  counters_.count_run();
  slots.open(setup.plan);
  prompts.open(fmt::format("{}-{}-", instance_, counters_.runs()));
  channels.open(setup.station);
  alarms_.clear();
  lost_nodes_.clear();
  plan_facts_ = {{"plan", setup.plan.name},          {"plan_version", setup.plan.version},
                 {"station", setup.station.name},    {"version", setup.version},
                 {"steps", setup.plan.steps.size()}, {"batch", starts_in_batches(setup.plan)}};
  auto& hosts = plan_facts_["on_nodes"] = json::array();
  const auto& network = setup.station.network;
  for (const auto& [name, node] : network.locks)
    hosts.push_back({{"kind", "lock"}, {"name", name}, {"node", node}});
  for (const auto& [name, node] : network.pools)
    hosts.push_back({{"kind", "pool"}, {"name", name}, {"node", node}});
  ++cursor_.line;
  ++cursor_.prompts;
}

std::size_t line_state::apply(const event& happened) {
  const auto at = run_began_ + happened.t;
  std::string text;
  append_event_line(text, happened);
  text.pop_back();
  const auto size = text.size();
  slots.apply(happened, at, ++last_event_, text);
  events.add(last_event_, std::move(text));
  if (prompts.apply(happened, at)) ++cursor_.prompts;
  if (holds.apply(happened, at)) ++cursor_.holds;
  counters_.count(happened);
  apply_to_line(happened);
  return size;
}

void line_state::apply_to_line(const event& happened) {
  const auto& fields = happened.fields;
  switch (happened.kind) {
    case event_kind::job_finished:
      if (const auto* card = slots.find(happened.job.slot))
        counters_.count_job(card->verdict.value_or(outcome::error), card->ended - card->started);
      break;
    case event_kind::alarm_tripped: alarms_[alarm_key(fields)] = fields; break;
    case event_kind::alarm_cleared: alarms_.erase(alarm_key(fields)); break;
    case event_kind::node_joined: lost_nodes_.erase(text_member(fields, "node")); break;
    case event_kind::node_lost: lost_nodes_[text_member(fields, "node")] = fields; break;
    case event_kind::channel_unsafe: return add_fault(terminal::unsafe_text(fields));
    case event_kind::run_error: return add_fault(text_member(fields, "error"));
    default: return;
  }
  ++cursor_.line;
}

void line_state::add_fault(std::string text) {
  std::erase(faults_, text);
  faults_.push_back(std::move(text));
  if (faults_.size() > most_faults) faults_.erase(faults_.begin());
  ++cursor_.line;
}

void line_state::dismiss_faults() {
  faults_.clear();
  ++cursor_.line;
}

void line_state::set_notices(service_notices notices) {
  if (notices == notices_) return;
  notices_ = std::move(notices);
  ++cursor_.line;
}

bool line_state::alarm_stands() const {
  return std::ranges::any_of(alarms_,
                             [](const auto& alarm) { return member(alarm.second, "action") != "warn"; });
}

state_cursor line_state::cursor() const {
  auto now = cursor_;
  now.slots = slots.revision();
  return now;
}

json line_state::describe_line() const {
  auto line = plan_facts_;
  line["verdicts"] = counters_.verdicts();
  line["alarms"] = json::array();
  for (const auto& [id, alarm] : alarms_) line["alarms"].push_back(alarm);
  line["lost_nodes"] = json::array();
  for (const auto& [name, loss] : lost_nodes_) line["lost_nodes"].push_back(loss);
  line["faults"] = faults_;
  if (!notices_.record_problem.empty()) line["faults"].push_back(notices_.record_problem);
  line["plan_problems"] = notices_.plan_problems;
  line["plan_waiting"] = notices_.plan_waiting;
  line["stopping"] = notices_.stopping;
  return line;
}

std::string line_state::changes_since(state_cursor& seen, duration now) {
  std::string out = R"({"slots":)";
  slots.append_changed(out, seen.slots);
  append_member(out, "all_slots", seen.slots < slots.opened_at());
  if (seen.line != cursor_.line) append_member(out, "line", describe_line());
  if (seen.holds != cursor_.holds) append_member(out, "holds", holds.current());
  if (seen.prompts != cursor_.prompts) {
    append_member(out, "prompts", prompts.list(prompts_in_status));
    append_member(out, "prompt_count", prompts.size());
  }
  append_member(out, "now_s", to_seconds(now));
  append_member(out, "last_event_id", fmt::format("{}-{}", instance_, last_event_));
  seen = cursor();
  return out += '}';
}

std::string line_state::metrics() const {
  std::string out;
  counters_.append_metrics(out);
  declare_metric(out, "slots", "gauge", "Slots in each state.");
  for (std::size_t phase = 0; phase < slot_phase_names.size(); ++phase) {
    out += fmt::format("troupe_slots{{state=\"{}\"}} {}\n", slot_phase_names.at(phase),
                       std::ranges::count(slots.cards(), static_cast<slot_phase>(phase), &slot_card::phase));
  }
  const auto gauge = [&](std::string_view name, std::string_view help, std::size_t value) {
    declare_metric(out, name, "gauge", help);
    out += fmt::format("troupe_{} {}\n", name, value);
  };
  gauge("prompts_open", "Prompts that wait for an operator.", prompts.size());
  gauge("alarms_standing", "Alarms that have not cleared.", alarms_.size());
  gauge("nodes_lost", "Nodes that cannot be reached.", lost_nodes_.size());
  gauge("faults", "Faults that nobody has dismissed.",
        faults_.size() + (notices_.record_problem.empty() ? 0 : 1));
  gauge("plan_problems", "Errors that keep the plan on disk from being used.", notices_.plan_problems.size());
  return out;
}

}  // namespace troupe::service
