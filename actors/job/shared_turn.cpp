#include "actors/job/shared_turn.hpp"

namespace troupe {
namespace {

work_result adopted_result(json& shared) {
  return {.result = parse_outcome(text_member(shared, "outcome")).value(),
          .error = text_member(shared, "error"),
          .values = std::move(shared["values"]),
          .measurements = std::move(shared["measurements"]),
          .asks_retry = shared["asks_retry"] == true,
          .attachments = std::move(shared["attachments"]),
          .identity_changes = std::move(shared["identity_changes"]),
          .led_by = {{text_member(shared, "slot"), duration(shared["start_ns"].get<std::int64_t>()),
                      duration(shared["end_ns"].get<std::int64_t>())}}};
}

}  // namespace

void shared_turn::join(step_index index, int attempt, std::function<void(std::optional<work_result>)> done) {
  was_held_ = false;
  const auto id = request_.open([this, index, done = std::move(done)](message& body) {
    const auto& step_id = job_->loaded().steps[index].id;
    if (is_any<barrier::held>(body)) {
      was_held_ = true;
      return job_->emit(event_kind::barrier_waiting, step_id, {});
    }
    request_.close();
    if (was_held_) job_->emit(event_kind::barrier_passed, step_id, {});
    auto* shared = body.as<sharing::adopt>();
    leads_ = shared == nullptr;
    done(leads_ ? std::nullopt : std::optional(adopted_result(shared->result)));
  });
  job_->self.send(job_->setting->sharing, sharing::join{id, me(), index, attempt});
}

void shared_turn::publish(const work_result& result, duration started) {
  if (!leads_) return;
  report({{"outcome", to_string(result.result)},
          {"error", result.error},
          {"values", result.values},
          {"measurements", result.measurements},
          {"asks_retry", result.asks_retry},
          {"attachments", result.attachments},
          {"identity_changes", result.identity_changes},
          {"slot", job_->setting->key.slot},
          {"start_ns", started.count()},
          {"end_ns", job_->self.now().count()}});
}

void shared_turn::withdraw() {
  if (leads_ || request_.is_open()) report(nullptr);
}

void shared_turn::report(json result) {
  leads_ = false;
  request_.close();
  job_->self.send(job_->setting->sharing, sharing::report{request_.id(), me(), std::move(result)});
}

}  // namespace troupe
