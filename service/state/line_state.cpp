#include "service/state/line_state.hpp"

#include "records/store/digest.hpp"
#include "terminal/event_lines.hpp"

namespace troupe::service {
namespace {

constexpr std::size_t most_faults = 20;

std::string alarm_key(const json& fields) {
  return text_member(fields, "node") + '/' + text_member(fields, "alarm_id");
}

json values_of(const std::map<std::string, json>& named) {
  json values = json::array();
  for (const auto& [name, value] : named) values.push_back(value);
  return values;
}

json facts_of_plan(const run_setup& setup) {
  json hosts = json::array();
  const auto& network = setup.station.network;
  for (const auto& [name, node] : network.locks)
    hosts.push_back({{"kind", "lock"}, {"name", name}, {"node", node}});
  for (const auto& [name, node] : network.pools)
    hosts.push_back({{"kind", "pool"}, {"name", name}, {"node", node}});
  return {{"plan", setup.plan.name},
          {"plan_version", setup.plan.version},
          {"snapshot", setup.recipe.snapshot},
          {"plan_sha256", store::sha256_of(setup.recipe.plan.text)},
          {"overrides", setup.recipe.variables},
          {"station", setup.station.name},
          {"version", setup.version},
          {"steps", setup.plan.steps.size()},
          {"batch", starts_in_batches(setup.plan)},
          {"on_nodes", std::move(hosts)}};
}

}  // namespace

run_facts::run_facts(int run, std::shared_ptr<const run_setup> snapshot)
    : number(run), setup(std::move(snapshot)) {
  auto found = std::make_shared<step_names>();
  for (const auto& entry : setup->plan.steps) {
    if (!entry.name.empty()) found->emplace(entry.id, entry.name);
  }
  names = std::move(found);
}

line_state::line_state(const std::string& instance, slot_memory* memory)
    : memory_(memory), prompts_(instance) {
  published_.instance = instance;
}

void line_state::begin_run(const event& started, const run_facts& run) {
  const bool is_first = published_.setup == nullptr;
  const bool has_new_plan = std::exchange(published_.setup, run.setup) != run.setup;
  counters_.count_run();
  slots_.open(run.setup->plan, started);
  if (has_new_plan) {
    plan_facts_ = facts_of_plan(*run.setup);
    is_plan_waiting_ = false;
    drain_reason_ = nullptr;
  }
  if (member(started.fields, "bench") == "opened") {
    channels_.open(run.setup->station);
    has_new_samples_ = true;
    alarms_.clear();
    lost_nodes_.clear();
    owed_.clear();
  }
  if (!is_first || memory_ == nullptr) return;
  for (const auto& [key, left] : memory_->units()) {
    if (auto* card = slots_.find(key)) slots_.place(*card, slot_phase::idle, left.serial, left.reason);
  }
}

void line_state::apply(const event& happened, const run_facts& run) {
  const auto at = run.began + happened.t;
  if (happened.kind == event_kind::run_started) begin_run(happened, run);
  std::string text;
  append_event_line(text, happened);
  text.pop_back();
  slots_.apply(happened, run.names, at, ++last_event_, text);
  events_.add(last_event_, std::move(text));
  if (prompts_.apply(happened, run.number, at)) ++cursor_.prompts;
  if (holds_.apply(happened, at)) ++cursor_.holds;
  counters_.count(happened);
  apply_to_line(happened);
}

void line_state::sample(const channel_sample& taken, const run_facts& run) {
  channels_.add(taken, run.began + taken.t);
  has_new_samples_ = true;
}

void line_state::apply_to_line(const event& happened) {
  const auto& fields = happened.fields;
  switch (happened.kind) {
    case event_kind::run_started: break;
    case event_kind::run_aborting: is_stopping_ = true; break;
    case event_kind::run_error: add_fault(text_member(fields, "error")); break;
    case event_kind::job_finished:
      if (const auto* card = slots_.find(happened.job.slot))
        counters_.count_job(card->verdict.value_or(outcome::error), card->ended - card->started);
      break;
    case event_kind::order_taken:
      if (member(fields, "order") != "dismiss") return;
      faults_.clear();
      break;
    case event_kind::plan_refused: plan_problems_ = member(fields, "problems"); break;
    case event_kind::plan_changed:
      plan_problems_ = json::array();
      is_plan_waiting_ = member(fields, "in_force") != true;
      drain_reason_ = member(fields, "drain_reason");
      break;
    case event_kind::alarm_tripped: alarms_[alarm_key(fields)] = fields; break;
    case event_kind::alarm_cleared: alarms_.erase(alarm_key(fields)); break;
    case event_kind::node_joined: lost_nodes_.erase(text_member(fields, "node")); break;
    case event_kind::node_lost: lost_nodes_[text_member(fields, "node")] = fields; break;
    case event_kind::channel_unsafe: note_unsafe(fields); break;
    case event_kind::channel_safe:
      if (const auto paid = owed_.extract(text_member(fields, "channel")))
        std::erase(faults_, paid.mapped().fault);
      break;
    default: return;
  }
  ++cursor_.line;
}

void line_state::note_unsafe(const json& fields) {
  const auto fault = terminal::unsafe_text(fields);
  if (fields.contains("owed")) {
    auto& debt = owed_[text_member(fields, "channel")];
    std::erase(faults_, debt.fault);
    debt = {{{"channel", member(fields, "channel")},
             {"value", member(fields, "owed")},
             {"error", member(fields, "error")}},
            fault};
  }
  add_fault(fault);
}

void line_state::add_fault(std::string text) {
  std::erase(faults_, text);
  faults_.push_back(std::move(text));
  if (faults_.size() > most_faults) faults_.erase(faults_.begin());
  ++cursor_.line;
}

json line_state::describe_line() {
  auto line = plan_facts_;
  line["instance"] = published_.instance;
  line["next_slot"] = next_slot_.empty() ? json() : json(next_slot_);
  line["verdicts"] = counters_.verdicts();
  line["alarms"] = values_of(alarms_);
  line["owed"] = json::array();
  for (const auto& [channel, debt] : owed_) line["owed"].push_back(debt.described);
  line["lost_nodes"] = values_of(lost_nodes_);
  line["faults"] = faults_;
  line["plan_problems"] = plan_problems_;
  line["plan_waiting"] = is_plan_waiting_;
  line["drain_reason"] = drain_reason_;
  line["stopping"] = is_stopping_;
  return line;
}

std::shared_ptr<const line_view> line_state::publish(bool closed) {
  auto& view = published_;
  if (!view.setup) return nullptr;
  if (view.last_event != last_event_) {
    if (auto next = slots_.next_slot(); std::exchange(next_slot_, next) != next) ++cursor_.line;
    view.counters = std::make_shared<line_counters>(counters_);
    view.events = events_;
    view.last_event = last_event_;
  }
  view.slots = slots_.publish([this](const slot_card& card) {
    if (memory_ != nullptr) memory_->note(card, is_stopping_);
  });
  if (memory_ != nullptr) memory_->flush();
  cursor_.slots = slots_.revision();
  view.slots_opened_at = slots_.opened_at();
  if (view.cursor.line != cursor_.line) view.line = std::make_shared<json>(describe_line());
  if (view.cursor.prompts != cursor_.prompts) view.prompts = std::make_shared<prompt_list>(prompts_.list());
  if (view.cursor.holds != cursor_.holds) view.holds = std::make_shared<hold_history>(holds_);
  if (std::exchange(has_new_samples_, false)) view.channels = std::make_shared<channel_history>(channels_);
  view.cursor = cursor_;
  view.closed = closed;
  return std::make_shared<line_view>(view);
}

}  // namespace troupe::service
