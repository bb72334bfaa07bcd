#include "actors/resources/channel_writer.hpp"

#include <fmt/format.h>

#include "config/invariant.hpp"
#include "messages/ledger.hpp"

namespace troupe {
namespace {

constexpr duration first_retry_pause = std::chrono::milliseconds(250);
constexpr duration longest_retry_pause = std::chrono::seconds(2);
constexpr duration ledger_limit = std::chrono::seconds(10);

}  // namespace

channel_writer::channel_writer(actor& owner, const channel_spec& spec, const channel_wiring& wiring,
                               bool keeps_debts, output device)
    : owner_(&owner),
      spec_(&spec),
      wiring_(&wiring),
      keeps_debts_(keeps_debts),
      device_(std::move(device)),
      noting_(owner),
      unheeded_(owner),
      retry_(owner, true) {}

void channel_writer::write(channel::write request, const address& from) {
  enqueue({purpose::step, std::move(request), from});
}

void channel_writer::secure(channel::secure request, const address& from) {
  enqueue({purpose::secure,
           {.id = request.id, .job = std::move(request.job), .value = spec_->safe.value_or(0)},
           from});
}

void channel_writer::settle(channel::settle request, const address& from) {
  const auto id = request.id;
  enqueue({.why = purpose::settle, .write = {.id = id}, .from = from, .asked = std::move(request)});
}

void channel_writer::drain(const ticket& id, const address& from) {
  std::vector<ticket> theirs;
  for (const auto& waiting : queue_) {
    if (waiting.why == purpose::step && waiting.write.id.job == id.job) theirs.push_back(waiting.write.id);
  }
  for (const auto& write : theirs) stop(write, plugin::grace_period);
  enqueue({purpose::drain, {.id = id}, from});
}

void channel_writer::retire(const ticket& id, const address& from) {
  is_retired_ = true;
  retry_.cancel();
  if (keeps_debts_ && doing_ == activity::sending) device_.stop(duration::zero());
  drain(id, from);
}

void channel_writer::recover(const std::string& cause) {
  if (std::exchange(doing_, activity::idle) != activity::idle && !queue_.empty()) finish(cause, true, false);
  if (spec_->safe && (state_.is_live() || state_.is_owed()))
    queue_.push_front({purpose::debt, {.value = *spec_->safe}});
  serve();
}

void channel_writer::stop(const ticket& id, duration grace) {
  const auto found =
      std::find_if(queue_.begin(), queue_.end(), [&](const command& one) { return one.write.id == id; });
  if (found == queue_.end()) return;
  if (found == queue_.begin() && doing_ == activity::sending) return device_.stop(grace);
  owner_->send(found->from, channel::written{id, "it was stopped"});
  queue_.erase(found);
}

void channel_writer::lock_out(const channel::lock_out& order) {
  standing_alarm_ = order.alarm_id;
  if (!order.drive_safe || !spec_->safe) return;
  const bool is_sending = doing_ == activity::sending;
  if (is_sending && queue_.front().why == purpose::step) device_.stop(hurried_limit);
  queue_.insert(queue_.begin() + (is_sending ? 1 : 0),
                {purpose::alarm, {.value = *spec_->safe}, nullptr, order.alarm_id});
  serve();
}

void channel_writer::tell_last_writer(plugin::died news) {
  const auto [write, writer] = std::exchange(last_writer_, {});
  news.of_job = write;
  owner_->send(writer, std::move(news));
}

void channel_writer::enqueue(command next) {
  queue_.push_back(std::move(next));
  serve();
}

void channel_writer::serve() {
  while (doing_ != activity::sending && !queue_.empty()) {
    auto& next = queue_.front();
    if (next.why == purpose::settle) turn_into_debt(next);
    const auto value = next.write.value;
    const bool is_unsafe = spec_->safe && !is_safe_value(value);
    if (needs_no_write(next)) {
      queue_.pop_front();
    } else if (const auto refusal = spec_->refuses(value)) {
      finish(*refusal, false, false);
    } else if (is_unsafe && !standing_alarm_.empty()) {
      finish(fmt::format("the alarm '{}' stands, so only the safe value {} may be written", standing_alarm_,
                         *spec_->safe),
             false, true);
    } else if (is_unsafe && state_.is_owed()) {
      finish(fmt::format("its safe value {} has not got through, so no other may be written", *spec_->safe),
             false, false);
    } else if (is_unsafe && wiring_->ledger && !is_on_disk_) {
      return note_live();
    } else {
      send_first();
    }
  }
}

/// A `settle` that finds something to do becomes the write that does it.
void channel_writer::turn_into_debt(command& settling) {
  if (!spec_->safe || (!state_.is_owed() && !state_.is_chosen_by(settling.asked))) return;
  awaiting_safety_.emplace_back(settling.write.id, settling.from);
  is_noted_ = is_noted_ || settling.asked.inherited;
  state_.owe();
  settling = {purpose::debt, {.value = *spec_->safe}};
}

/// Answers the command if so.
bool channel_writer::needs_no_write(const command& next) {
  const auto& id = next.write.id;
  switch (next.why) {
    case purpose::step:
    case purpose::alarm: return false;
    case purpose::debt: return is_retired_ && has_reported_debt_;
    case purpose::drain: owner_->send(next.from, acknowledged{id}); break;
    case purpose::settle:
      owner_->send(next.from, channel::settled{id, spec_->safe ? state_.live_at() : std::nullopt});
      break;
    case purpose::secure:
      if (spec_->safe && state_.is_duty_of(id.job)) return false;
      owner_->send(next.from, channel::written{id});
  }
  return true;
}

/// The process may die at any moment after the write, and the next start must know of it.
void channel_writer::note_live() {
  if (std::exchange(doing_, activity::noting) == activity::noting) return;
  is_noted_ = true;
  noting_.start(wiring_->ledger, ledger::note(ledger::live, {spec_->name}), ledger_limit, {},
                [this](const call_reply& noted) {
                  // A safe value has overtaken it, and has struck the note out.
                  if (doing_ != activity::noting) return;
                  doing_ = activity::idle;
                  is_on_disk_ = noted.succeeded();
                  if (!is_on_disk_ && !queue_.empty() && queue_.front().why == purpose::step)
                    finish("it could not be noted as live: " + noted.error, false, false);
                  serve();
                });
}

void channel_writer::send_first() {
  const auto& next = queue_.front();
  const bool is_safe = is_safe_value(next.write.value);
  invariant(is_safe || !spec_->safe || (!state_.is_owed() && standing_alarm_.empty()),
            "only the safe value is written while it is owed or an alarm stands");
  invariant(is_safe || next.why == purpose::step, "only a step writes anything but the safe value");
  if (next.why == purpose::step) state_.begin_write(next.write, is_safe);
  doing_ = activity::sending;
  device_.send(next.write.value, next.makes_safe(), [this](const std::string& error) {
    if (doing_ != activity::sending) return;
    doing_ = activity::idle;
    finish(error, true, !standing_alarm_.empty());
    serve();
  });
}

void channel_writer::finish(const std::string& error, bool reached_device, bool locked_out) {
  const auto done = std::move(queue_.front());
  queue_.pop_front();
  const bool is_safe = is_safe_value(done.write.value);
  if (error.empty()) {
    state_.acknowledge(is_safe, done.makes_safe());
    last_writer_ = {done.write.id, is_safe ? nullptr : done.from};
  }
  if (error.empty() || done.why != purpose::debt || !has_reported_debt_) announce(done, error);
  if (error.empty() && is_safe) clear_debt();
  // A write that an alarm kept from the device belongs to an aborted job, whose safe values follow.
  if (done.makes_safe() && !error.empty() && (reached_device || !locked_out)) fall_into_debt(done, error);
  owner_->send(done.from, channel::written{done.write.id, error, locked_out});
}

void channel_writer::fall_into_debt(const command& failed, const std::string& error) {
  const auto& write = failed.write;
  const bool is_retried = spec_->safe && keeps_debts_;
  if (failed.why != purpose::debt || !has_reported_debt_) {
    json fields{{"channel", spec_->name}, {"value", write.value}, {"error", error}};
    if (is_retried) fields["owed"] = *spec_->safe;
    owner_->emit({event_kind::channel_unsafe, write.job, write.step, std::move(fields), severity::error});
  }
  if (!is_retried) return;
  state_.owe();
  if (!std::exchange(has_reported_debt_, true))
    owner_->send(wiring_->bench, channel::debt{spec_->name, true});
  if (is_retired_ || retry_.is_armed()) return;
  retry_pause_ = std::clamp(2 * retry_pause_, first_retry_pause, longest_retry_pause);
  retry_.start(retry_pause_, [this] { enqueue({purpose::debt, {.value = *spec_->safe}}); });
}

void channel_writer::clear_debt() {
  retry_.cancel();
  retry_pause_ = {};
  std::erase_if(queue_, [](const command& waiting) { return waiting.why == purpose::debt; });
  if (std::exchange(has_reported_debt_, false)) {
    owner_->emit(
        {.kind = event_kind::channel_safe, .fields = {{"channel", spec_->name}, {"value", *spec_->safe}}});
    owner_->send(wiring_->bench, channel::debt{spec_->name, false});
  }
  for (const auto& [id, asker] : std::exchange(awaiting_safety_, {}))
    owner_->send(asker, channel::settled{id});
  is_on_disk_ = false;
  if (std::exchange(is_noted_, false)) {
    const auto id = unheeded_.open([](message&) {});
    owner_->send(wiring_->ledger, plugin::call{id, ledger::note(ledger::safe, {spec_->name})});
  }
}

void channel_writer::announce(const command& done, const std::string& error) {
  const auto& write = done.write;
  const bool by_step = done.why == purpose::step;
  json::object_t fields;
  fields.reserve(9);
  fields.emplace_back("channel", spec_->name);
  fields.emplace_back("device", spec_->plugin);
  fields.emplace_back("value", write.value);
  fields.emplace_back("step_kind", by_step ? to_string(write.kind) : "safe_value");
  fields.emplace_back("accepted", error.empty());
  fields.emplace_back("issued_by", by_step                      ? "step"
                                   : write.job                  ? "job"
                                   : done.why == purpose::alarm ? "safety_monitor"
                                                                : "bench");
  fields.emplace_back("authorization_id", write.job
                                              ? fmt::format("job:{}/{}", write.job.slot, write.job.cycle)
                                          : done.why == purpose::alarm ? "alarm:" + done.alarm_id
                                                                       : "bench");
  if (spec_->safe) fields.emplace_back("safe", *spec_->safe);
  if (!error.empty()) fields.emplace_back("error", error);
  const bool tolerated = by_step && write.kind == method_kind::safe_shutdown;
  owner_->emit({event_kind::method_command_issued, write.job, write.step, std::move(fields),
                error.empty() ? severity::info
                : tolerated   ? severity::warning
                              : severity::error});
}

}  // namespace troupe
