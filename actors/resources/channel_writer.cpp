#include "actors/resources/channel_writer.hpp"

#include <fmt/format.h>

namespace troupe {

void channel_writer::write(channel::write request, const address& from) {
  enqueue({purpose::step, std::move(request), from});
}

void channel_writer::secure(channel::secure request, const address& from) {
  enqueue({purpose::secure,
           {.id = request.id, .job = std::move(request.job), .value = spec_->safe.value_or(0)},
           from});
}

void channel_writer::drain(const ticket& id, const address& from) {
  std::vector<ticket> theirs;
  for (const auto& waiting : queue_) {
    if (waiting.why == purpose::step && waiting.write.id.job == id.job) theirs.push_back(waiting.write.id);
  }
  for (const auto& write : theirs) stop(write, plugin::grace_period);
  enqueue({purpose::drain, {.id = id}, from});
}

void channel_writer::stop(const ticket& id, duration grace) {
  const auto found =
      std::find_if(queue_.begin(), queue_.end(), [&](const command& one) { return one.write.id == id; });
  if (found == queue_.end()) return;
  if (found == queue_.begin()) return device_.stop(grace);
  owner_->send(found->from, channel::written{id, "it was stopped"});
  queue_.erase(found);
}

void channel_writer::lock_out(const channel::lock_out& order) {
  standing_alarm_ = order.alarm_id;
  if (!order.drive_safe || !spec_->safe) return;
  if (busy_ && queue_.front().why == purpose::step) device_.stop(hurried_limit);
  queue_.insert(queue_.begin() + (busy_ ? 1 : 0),
                {purpose::alarm, {.value = *spec_->safe}, nullptr, order.alarm_id});
  serve();
}

void channel_writer::enqueue(command next) {
  queue_.push_back(std::move(next));
  serve();
}

void channel_writer::serve() {
  while (!busy_ && !queue_.empty()) {
    const auto& [why, write, from, alarm_id] = queue_.front();
    if (why == purpose::drain || (why == purpose::secure && (!spec_->safe || responsible_ != write.id.job))) {
      owner_->send(from, why == purpose::drain ? message(acknowledged{write.id})
                                               : message(channel::written{write.id}));
      queue_.pop_front();
    } else if (const auto refusal = spec_->refuses(write.value)) {
      finish(*refusal, false, false);
    } else if (!standing_alarm_.empty() && spec_->safe && write.value != *spec_->safe) {
      finish(fmt::format("the alarm '{}' stands, so only the safe value {} may be written", standing_alarm_,
                         *spec_->safe),
             false, true);
    } else {
      busy_ = true;
      device_.send(write.value, queue_.front().makes_safe(), [this](const std::string& error) {
        busy_ = false;
        finish(error, true, !standing_alarm_.empty());
        serve();
      });
    }
  }
}

void channel_writer::finish(const std::string& error, bool reached_device, bool locked_out) {
  const auto done = std::move(queue_.front());
  queue_.pop_front();
  const bool makes_safe = done.makes_safe();
  // A write that failed on the way may have arrived all the same.
  if (reached_device && done.why == purpose::step) responsible_ = done.write.id.job;
  if (makes_safe && error.empty()) responsible_ = 0;
  // A write that an alarm kept from the device belongs to an aborted job, whose safe values follow.
  announce(done, error, makes_safe && !error.empty() && (reached_device || !locked_out));
  owner_->send(done.from, channel::written{done.write.id, error, locked_out});
}

void channel_writer::announce(const command& done, const std::string& error, bool left_unsafe) {
  const auto& write = done.write;
  const bool by_step = done.why == purpose::step;
  json::object_t fields;
  fields.reserve(9);
  fields.emplace_back("channel", spec_->name);
  fields.emplace_back("device", spec_->plugin);
  fields.emplace_back("value", write.value);
  fields.emplace_back("step_kind", by_step ? to_string(write.kind) : "safe_value");
  fields.emplace_back("accepted", error.empty());
  fields.emplace_back("issued_by", by_step ? "step" : write.job ? "job" : "safety_monitor");
  fields.emplace_back("authorization_id", write.job
                                              ? fmt::format("job:{}/{}", write.job.slot, write.job.cycle)
                                              : "alarm:" + done.alarm_id);
  if (spec_->safe) fields.emplace_back("safe", *spec_->safe);
  if (!error.empty()) fields.emplace_back("error", error);
  const bool tolerated = by_step && write.kind == method_kind::safe_shutdown;
  owner_->emit({event_kind::method_command_issued, write.job, write.step, std::move(fields),
                error.empty() ? severity::info
                : tolerated   ? severity::warning
                              : severity::error});
  if (!left_unsafe) return;
  owner_->emit({event_kind::channel_unsafe,
                write.job,
                write.step,
                {{"channel", spec_->name}, {"value", write.value}, {"error", error}},
                severity::error});
}

}  // namespace troupe
