#include "actors/runtime/virtual_runtime.hpp"

namespace troupe {

virtual_runtime::virtual_runtime(options chosen)
    : runtime(scheduling::by_hand), options_(std::move(chosen)), random_(options_.seed) {}

deadline_key virtual_runtime::post_at(duration due, const address& to, message body, bool periodic) {
  return deadlines_.add(due, {to, std::move(body), periodic});
}

bool virtual_runtime::run_until(const bool& finished) {
  while (!finished) {
    if (options_.most_turns != 0 && turns_ > options_.most_turns) return false;
    abort_if_due();
    if (stalls_done_ < options_.stalls.size() && turns_ >= options_.stalls[stalls_done_].first)
      now_ = later_by(now_, options_.stalls[stalls_done_++].second);
    // A deadline at this very instant races with the messages in flight. A long chain of them would hardly
    // ever win that race, so under odd seeds they always do.
    const bool may_race = options_.seed % 2 == 0 || runnable() == 0;
    const bool deadline_due = may_race && !deadlines_.empty() && deadlines_.next_due() <= now_;
    const auto choices = runnable() + (deadline_due ? 1 : 0);
    if (choices == 0) {
      if (!wait_or_stall()) return false;
    } else if (const auto choice = random_() % choices; choice < runnable()) {
      run_one(choice);
    } else {
      auto ripe = deadlines_.take_any_next(random_());
      if (!ripe.periodic) quiet_since_ = now_;
      ripe.action ? ripe.action() : post(ripe.to, std::move(ripe.body));
    }
  }
  return true;
}

void virtual_runtime::abort_if_due() {
  if (options_.slot_abort && turns_ >= options_.slot_abort->second) {
    post(head(), outside::abort_slot{options_.slot_abort->first});
    options_.slot_abort.reset();
  }
  const bool planned =
      aborts_sent_ < options_.aborts_at_turn.size() && turns_ >= options_.aborts_at_turn[aborts_sent_];
  const bool signalled = options_.signals && static_cast<std::size_t>(options_.signals()) > aborts_sent_;
  if (!planned && !signalled) return;
  post(head(),
       supervision::abort{planned ? "an injected abort" : "interrupted by a signal", aborts_sent_ > 0});
  ++aborts_sent_;
}

bool virtual_runtime::wait_or_stall() {
  const auto patience_ends = later_by(quiet_since_, options_.patience);
  if (deadlines_.has_one_off() || (!deadlines_.empty() && deadlines_.next_due() <= patience_ends)) {
    now_ = std::max(now_, deadlines_.next_due());
    return true;
  }
  if (!deadlines_.empty()) now_ = std::max(now_, patience_ends);
  if (fruitless_stalls_ == 2) return false;
  post(head(), supervision::stall{fruitless_stalls_++ == 1});
  return true;
}

void virtual_runtime::before_turn(const actor& self, envelope& arrived) {
  ++turns_;
  if (options_.exception && turns_ >= options_.exception->first && !self.is_supervised())
    arrived.planted = std::exchange(options_.exception, {})->second;
  // Events that are lost cannot be audited.
  if (is_any<turn>(arrived.body)) arrived.planted = std::min(arrived.planted, 1);
  if (options_.job_death_rate == 0 || options_.most_job_deaths == 0 || !self.is_supervised()) return;
  if (std::generate_canonical<double, 53>(random_) >= options_.job_death_rate) return;
  --options_.most_job_deaths;
  arrived = {nullptr, outside::crash{}};
}

void virtual_runtime::after_turn(const turn& taken) {
  // A job that only says again that it is stuck has made no progress.
  const auto is_stall = [](const event& happened) { return happened.kind == event_kind::job_stalled; };
  if (std::all_of(taken.events.begin(), taken.events.end(), is_stall)) return;
  quiet_since_ = now_;
  fruitless_stalls_ = 0;
}

}  // namespace troupe
