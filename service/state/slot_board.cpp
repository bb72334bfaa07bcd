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

const std::string& name_of_step(const slot_card& card, const std::string& id) {
  const auto found = card.names->find(id);
  return found == card.names->end() ? id : found->second;
}

}  // namespace

bool starts_in_batches(const plan& loaded) {
  const auto& execution = loaded.execution;
  return execution.slots.size() > 1 &&
         (execution.strategy == slot_strategy::phase_first || loaded.shares_steps());
}

void slot_board::open(const plan& loaded, const event& started) {
  starts_in_batches_ = starts_in_batches(loaded);
  const auto is_same = [](const slot_card& card, const slot_spec& slot) {
    return card.key == slot.key && card.name == slot.name;
  };
  if (std::ranges::equal(cards_, loaded.execution.slots, is_same)) return;
  // The list changes only while no job runs.
  std::vector<slot_card> cards;
  for (const auto& slot : loaded.execution.slots) {
    auto* known = find(slot.key);
    cards.push_back(known != nullptr ? std::move(*known) : slot_card{.key = slot.key});
    cards.back().name = slot.name;
  }
  cards_ = std::move(cards);
  places_.clear();
  unpublished_.clear();
  for (std::size_t place = 0; place < cards_.size(); ++place) places_[cards_[place].key] = place;
  for (auto& card : cards_) touch(card);
  model_ = {};
  model_.apply(started);
  aim_ = 0;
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
  unpublished_.insert(static_cast<std::size_t>(&card - cards_.data()));
}

std::string slot_board::next_slot() {
  for (std::size_t step = 0; step < cards_.size(); ++step) {
    const auto place = (aim_ + step) % cards_.size();
    if (!cards_[place].is_free()) continue;
    // The mark must not jump back under the operator's hand when an earlier slot finishes. A batch is loaded
    // from its first slot, whichever finishes first.
    if (!starts_in_batches_ || cards_[aim_].phase == slot_phase::loaded) aim_ = place;
    return cards_[place].key;
  }
  return {};
}

void slot_board::apply_order(const json& taken) {
  const auto what = text_member(taken, "order");
  if (what == "start") return start_units(member(taken, "units"));
  const auto& about = what == "load" ? member(taken, "units").at(0) : taken;
  auto* card = find(text_member(about, "slot"));
  if (card == nullptr) return;
  if (what == "load") place(*card, slot_phase::loaded, text_member(about, "serial"));
  if (what == "next") aim_ = places_.at(card->key);
  if (what != "abort") return;
  if (card->phase == slot_phase::loaded) return place(*card, slot_phase::idle, {});
  if (member(taken, "withdrawn") == true)
    return place(*card, slot_phase::idle, card->serial, "it was aborted before it started");
  card->aborting = !card->is_free();
  touch(*card);
}

void slot_board::start_units(const json& units) {
  for (const auto& unit : units) {
    auto* card = find(text_member(unit, "slot"));
    if (card == nullptr) continue;
    place(*card, slot_phase::queued, text_member(unit, "serial"));
    // A quick job may be over before `next_slot` sees its slot busy.
    if (card == &cards_[aim_]) aim_ = (aim_ + 1) % cards_.size();
  }
  if (!starts_in_batches_) return;
  // A nest of the new panel that is not tested must not show the last panel's PASS.
  for (auto& card : cards_) {
    if (card.phase == slot_phase::finished) place(card, slot_phase::idle, {});
  }
  aim_ = 0;
}

void slot_board::apply(const event& happened, const std::shared_ptr<const step_names>& names, duration at,
                       std::uint64_t id, const std::string& text) {
  const auto& fields = happened.fields;
  if (happened.kind == event_kind::order_taken) return apply_order(fields);
  if (happened.kind == event_kind::job_refused) {
    if (auto* card = find(text_member(fields, "slot")))
      place(*card, slot_phase::idle, text_member(fields, "serial"), text_member(fields, "reason"));
    return;
  }
  auto* card = happened.job ? find(happened.job.slot) : nullptr;
  if (card == nullptr) return;
  const bool shows = model_.apply(happened);
  if (happened.kind == event_kind::job_started) {
    // It was ordered before the plan had this slot.
    if (card->phase != slot_phase::queued) place(*card, slot_phase::queued, {});
    card->job = id;
    card->names = names;
  }
  if (card->job == 0) return;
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
    case event_kind::step_finished:
      card.failures.note_step(happened.step, name_of_step(card, happened.step), fields);
      return true;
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

json slot_board::describe_job(const slot_card& card) const {
  const auto& job = model_.slots().at(places_.at(card.key));
  json running = json::array();
  for (const auto& id : job.running) running.push_back(name_of_step(card, id));
  json waits = json::array();
  for (const auto& wait : job.waits) {
    waits.push_back({{"kind", wait_names.at(static_cast<std::size_t>(wait.kind))},
                     {"name", wait.name},
                     {"step", name_of_step(card, wait.step)},
                     {"stations", wait.stations}});
  }
  return {{"steps", std::move(running)},
          {"done", job.done.size()},
          {"teardown", job.in_teardown},
          {"waits", std::move(waits)},
          {"display", job.display}};
}

std::string slot_board::text_of(const slot_card& card) const {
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
  if (card.phase == slot_phase::running) slot["progress"] = describe_job(card);
  slot["revision"] = card.revision;
  return to_text(slot);
}

std::shared_ptr<const slot_list> slot_board::publish(const std::function<void(const slot_card&)>& changed) {
  if (unpublished_.empty()) return published_;
  auto views = std::make_shared<slot_list>(*published_);
  views->resize(cards_.size());
  for (const auto place : std::exchange(unpublished_, {})) {
    const auto& card = cards_[place];
    (*views)[place] = std::make_shared<slot_view>(slot_view{
        card.key, card.name, card.phase, card.serial, card.job, card.revision, text_of(card), card.events});
    changed(card);
  }
  return published_ = std::move(views);
}

}  // namespace troupe::service
