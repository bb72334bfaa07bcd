#include "service/state/dispatcher.hpp"

#include <fmt/format.h>

#include "service/server/route.hpp"

namespace troupe::service {

void dispatcher::attach(inlet station, const plan& loaded, duration now) {
  station_ = std::move(station);
  cycles_.clear();
  last_cycle_ = 0;
  numbers_batches_ = starts_in_batches(loaded);
  policy.begin_run(now);
}

void dispatcher::note(const event& happened) {
  switch (happened.kind) {
    case event_kind::job_finished:
      if (const auto* card = state_->slots.find(happened.job.slot))
        policy.count_job(card->ended - card->started);
      [[fallthrough]];
    case event_kind::job_refused: --in_flight_; break;
    case event_kind::run_error: policy.want_fresh_run(); break;
    case event_kind::alarm_tripped:
    case event_kind::alarm_cleared: policy.set_alarm_standing(state_->alarm_stands()); break;
    case event_kind::run_finished:
      station_ = {};
      // Only a run that ends by a fault of its own can have left an order unread.
      if (std::exchange(in_flight_, 0) != 0) refuse_waiting("the run ended before the unit could start");
      break;
    default: break;
  }
}

slot_card& dispatcher::slot_named(const std::string& key) {
  auto* card = state_->slots.find(key);
  if (card == nullptr) throw http::rejection{404, fmt::format("there is no slot '{:.100}'", key)};
  return *card;
}

slot_card& dispatcher::free_slot(const std::string& key) {
  auto& card = slot_named(key);
  if (state_->notices().stopping) throw http::rejection{503, "the service is stopping"};
  if (card.is_busy())
    throw http::rejection{409, fmt::format("{} is busy; wait for its verdict, or abort it", card.name)};
  return card;
}

void dispatcher::load(const outside::start::unit& unit) {
  state_->slots.place(free_slot(unit.slot), slot_phase::loaded, unit.serial);
}

unit_list dispatcher::loaded_units() const {
  unit_list units;
  for (const auto& card : state_->slots.cards()) {
    if (card.phase == slot_phase::loaded) units.push_back({card.key, card.serial});
  }
  return units;
}

void dispatcher::start(unit_list units, duration now) {
  if (units.empty()) throw http::rejection{409, "there is nothing to start; load a slot, or list 'units'"};
  std::set<std::string_view> named;
  for (const auto& unit : units) {
    if (!named.insert(free_slot(unit.slot).key).second)
      throw http::rejection{400, fmt::format("the slot '{}' is listed twice", unit.slot)};
  }
  if (state_->alarm_stands()) {
    // The new unit is in its slot by now, and must not stand under the last one's PASS.
    for (const auto& unit : units)
      state_->slots.place(slot_named(unit.slot), slot_phase::idle, unit.serial, "an alarm stood");
    throw http::rejection{409, "an alarm stands; nothing starts until it has cleared"};
  }
  for (auto& unit : units) {
    if (unit.serial.empty() && !spare_serials_.empty()) {
      unit.serial = std::move(spare_serials_.front());
      spare_serials_.pop_front();
    }
    state_->slots.place(slot_named(unit.slot), slot_phase::queued, unit.serial);
  }
  if (held_.empty()) held_since_ = now;
  held_.push_back(std::move(units));
  review(now);
}

duration dispatcher::review(duration now) {
  const auto next = policy.next_review(now);
  if (held_.empty() || !station_) return next;
  if (policy.holds_starts(now, in_flight_ == 0)) {
    if (in_flight_ == 0) return next;
    const auto deadline = held_since_ + policy.patience();
    if (now < deadline) return std::min(next, deadline);
    policy.give_up_holding(now);
  }
  for (auto& units : std::exchange(held_, {})) send(std::move(units));
  return next;
}

void dispatcher::send(unit_list units) {
  std::erase_if(units, [&](const auto& unit) {
    if (state_->slots.find(unit.slot) != nullptr) return false;
    state_->add_fault(
        fmt::format("'{}' was not tested: the new plan has no slot '{}'", unit.serial, unit.slot));
    return true;
  });
  if (units.empty()) return;
  int cycle = numbers_batches_ ? last_cycle_ + 1 : 1;
  for (const auto& unit : units) cycle = std::max(cycle, cycles_[unit.slot] + 1);
  for (const auto& unit : units) cycles_[unit.slot] = cycle;
  last_cycle_ = cycle;
  in_flight_ += units.size();
  station_(outside::start{cycle, std::move(units)});
}

void dispatcher::abort(const std::string& slot, bool hurry) {
  auto& card = slot_named(slot);
  if (card.phase == slot_phase::loaded) return state_->slots.place(card, slot_phase::idle, {});
  if (!card.is_busy()) throw http::rejection{409, fmt::format("{} has no job to abort", card.name)};
  for (auto& units : held_) {
    if (std::erase_if(units, [&](const auto& unit) { return unit.slot == slot; }) != 0)
      return state_->slots.place(card, slot_phase::idle, card.serial, "it was aborted before it started");
  }
  card.aborting = true;
  state_->slots.touch(card);
  if (station_) station_(outside::abort_slot{slot, hurry});
}

void dispatcher::answer(const std::string& prompt, const std::string& button, const json& values) {
  auto claimed = state_->prompts.claim(prompt, button, values);
  state_->prompts_changed();
  if (station_) station_(std::move(claimed));
}

void dispatcher::refuse_waiting(const std::string& reason) {
  held_.clear();
  for (const auto& card : state_->slots.cards()) {
    if (card.phase == slot_phase::queued)
      state_->slots.place(slot_named(card.key), slot_phase::idle, card.serial, reason);
  }
}

}  // namespace troupe::service
