#include "service/state/slot_board.hpp"

namespace troupe::service {
namespace {

constexpr std::size_t all_detail_bytes = 64U << 20U;
constexpr std::size_t least_detail_bytes = 16U << 10U;
constexpr std::size_t most_detail_bytes = 4U << 20U;
constexpr std::array<std::string_view, 6> wait_names{"lock", "pool", "barrier", "task", "prompt", "retry"};

bool is_detail(event_kind kind) {
  return kind == event_kind::step_finished || kind == event_kind::task_finished || kind == event_kind::log;
}

json text_or_null(const std::string& text) {
  return text.empty() ? json() : json(text);
}

}  // namespace

void slot_board::open(const plan& loaded) {
  std::vector<slot_card> cards;
  for (const auto& slot : loaded.execution.slots) {
    auto* known = find(slot.key);
    cards.push_back(known != nullptr ? std::move(*known) : slot_card{.key = slot.key});
    cards.back().name = slot.name;
    touch(cards.back());
  }
  cards_ = std::move(cards);
  places_.clear();
  for (std::size_t place = 0; place < cards_.size(); ++place) places_[cards_[place].key] = place;
  step_names_.clear();
  for (const auto& entry : loaded.steps) {
    if (!entry.name.empty()) step_names_.emplace(entry.id, entry.name);
  }
  model_ = {};
  opened_at_ = revision_;
}

slot_card* slot_board::find(const std::string& key) {
  const auto found = places_.find(key);
  return found == places_.end() ? nullptr : &cards_[found->second];
}

void slot_board::place(slot_card& card, slot_phase phase, std::string serial, std::string reason) {
  card = {.key = card.key,
          .name = card.name,
          .phase = phase,
          .serial = std::move(serial),
          .reason = std::move(reason),
          .events =
              event_log(std::clamp(all_detail_bytes / cards_.size(), least_detail_bytes, most_detail_bytes))};
  touch(card);
}

void slot_board::touch(slot_card& card) {
  card.revision = ++revision_;
  card.text.clear();
}

void slot_board::apply(const event& happened, duration at, std::uint64_t id, const std::string& text) {
  const bool shows = model_.apply(happened);
  const auto& fields = happened.fields;
  if (happened.kind == event_kind::job_refused) {
    if (auto* card = find(text_member(fields, "slot")))
      place(*card, slot_phase::idle, text_member(fields, "serial"), text_member(fields, "reason"));
    return;
  }
  auto* card = happened.job ? find(happened.job.slot) : nullptr;
  if (card == nullptr) return;
  if (happened.kind == event_kind::job_started) card->job = id;
  if (is_detail(happened.kind)) card->events.add(id, text);
  if (apply_to_card(happened, at, *card) || shows || is_detail(happened.kind)) touch(*card);
}

bool slot_board::apply_to_card(const event& happened, duration at, slot_card& card) {
  const auto& fields = happened.fields;
  switch (happened.kind) {
    case event_kind::job_started:
      card.phase = slot_phase::running;
      card.started = at;
      [[fallthrough]];
    case event_kind::job_identified:
      card.serial = text_member(fields, "serial");
      card.serial_generated = member(fields, "serial_generated") == true;
      return true;
    case event_kind::step_finished: card.failures.note_step(step_name(happened.step), fields); return true;
    case event_kind::job_finished:
      card.phase = slot_phase::finished;
      card.verdict = parse_outcome(text_member(fields, "outcome")).value_or(outcome::error);
      card.ended = at;
      card.aborting = false;
      card.reason = card.failures.text(fields);
      return true;
    default: return false;
  }
}

const std::string& slot_board::step_name(const std::string& id) const {
  const auto found = step_names_.find(id);
  return found == step_names_.end() ? id : found->second;
}

json slot_board::describe_job(const terminal::slot_state& job) const {
  json running = json::array();
  for (const auto& id : job.running) running.push_back(step_name(id));
  json waits = json::array();
  for (const auto& wait : job.waits) {
    waits.push_back({{"kind", wait_names.at(static_cast<std::size_t>(wait.kind))},
                     {"name", wait.name},
                     {"step", step_name(wait.step)},
                     {"stations", wait.stations}});
  }
  return {{"steps", std::move(running)},
          {"done", job.done.size()},
          {"teardown", job.in_teardown},
          {"waits", std::move(waits)},
          {"display", job.display}};
}

const std::string& slot_board::text_of(slot_card& card) {
  if (!card.text.empty()) return card.text;
  json slot{{"key", card.key},
            {"name", card.name},
            {"state", slot_phase_names.at(static_cast<std::size_t>(card.phase))},
            {"outcome", card.verdict ? json(to_string(*card.verdict)) : json()},
            {"serial", text_or_null(card.serial)},
            {"reason", text_or_null(card.reason)}};
  if (card.aborting) slot["aborting"] = true;
  if (card.job != 0) {
    slot["serial_generated"] = card.serial_generated;
    slot["started_s"] = to_seconds(card.started);
  }
  if (card.phase == slot_phase::finished) slot["duration_s"] = to_seconds(card.ended - card.started);
  if (card.phase == slot_phase::running)
    slot["progress"] = describe_job(model_.slots().at(places_.at(card.key)));
  slot["revision"] = card.revision;
  return card.text = to_text(slot);
}

void slot_board::append_changed(std::string& out, std::uint64_t since) {
  out += '[';
  for (auto& card : cards_) {
    if (card.revision <= since) continue;
    if (out.back() != '[') out += ',';
    out += text_of(card);
  }
  out += ']';
}

}  // namespace troupe::service
