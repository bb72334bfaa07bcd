#include "actors/work/work_run.hpp"

#include <fmt/format.h>

namespace troupe {
namespace {

class empty_work : public work {
 public:
  using work::work;
  std::string awaited() const override { return "nothing"; }

 private:
  void begin() override { finish(); }
  void interrupt(stop_cause, duration) override {}
};

std::unique_ptr<work> make_work(const work_site& site, std::monostate) {
  return std::make_unique<empty_work>(site);
}

}  // namespace

std::unique_ptr<work> make_work(const work_site& site) {
  return std::visit([&](const auto& spec) { return make_work(site, spec); }, site.entry.work);
}

time_limit deadline_of(const step& entry) {
  const auto* control = std::get_if<task_work>(&entry.work);
  const bool is_exempt =
      std::holds_alternative<prompt_work>(entry.work) || (control != nullptr && control->stops);
  return is_exempt ? time_limit() : entry.timeout;
}

work_run::work_run(const work_site& site, std::function<void()> on_stopping)
    : site_(site), on_stopping_(std::move(on_stopping)), overrides_(site.self), deadline_(site.self) {}

void work_run::start(std::function<void(work_result)> done) {
  done_ = std::move(done);
  emit_method_event(event_kind::method_step_entered);
  const auto& entry = site_.entry;
  if (const auto limit = deadline_of(entry)) {
    due_ = later_by(site_.self.now(), *limit);
    deadline_.start(*limit, [this] { stop(stop_cause::timeout, plugin::grace_period, timeout_text()); });
  }
  if (entry.safety_overrides.empty() || !site_.job.monitor) return begin_work();
  const auto id = overrides_.expect<acknowledged>([this](acknowledged&) { begin_work(); });
  site_.self.send(site_.job.monitor, safety::suspend{id, entry.safety_overrides});
}

std::string work_run::timeout_text() const {
  return fmt::format("it timed out after {} s, waiting for {}", to_seconds(*site_.entry.timeout), awaited());
}

void work_run::begin_work() {
  // A shutdown that has been entered writes its targets, come what may. And a task that is merely told to
  // stop makes its call if it has limits, or it would pass with nothing judged.
  const bool must_begin = site_.entry.kind == method_kind::safe_shutdown ||
                          (cause_ == stop_cause::request && !site_.entry.limits.empty());
  if (cause_ && !must_begin) return conclude({});
  try {
    work_ = make_work(site_);
  } catch (const std::runtime_error& failure) {
    return conclude(work_result::ending(outcome::error, failure.what()));
  }
  work_->start([this](work_result result) { conclude(std::move(result)); });
  if (cause_) work_->stop(*cause_, plugin::grace_period);
}

void work_run::stop(stop_cause cause, duration grace, std::string reason) {
  if (!done_) return;
  if (!cause_) {
    cause_ = cause;
    reason_ = std::move(reason);
    deadline_.cancel();
    if (on_stopping_) on_stopping_();
  }
  if (work_) work_->stop(*cause_, grace);
}

void work_run::conclude(work_result result) {
  deadline_.cancel();
  // After a stall, the end of the work may come before the timer that is overdue.
  if (!cause_ && due_ && site_.self.now() > *due_) {
    cause_ = stop_cause::timeout;
    reason_ = timeout_text();
  }
  if (overrides_.id().number != 0) site_.self.send(site_.job.monitor, safety::restore{overrides_.id()});
  if (cause_ && cause_ != stop_cause::request) {
    result.result = outcome_after(*cause_);
    result.error = reason_ + (result.killed ? "; it ignored the stop signal and was killed" : "");
    result.counts = true;
    result.button_route = nullptr;
    result.asks_retry = false;
  }
  emit_method_event(
      result.result == outcome::error ? event_kind::method_step_failed : event_kind::method_step_exited,
      result.error);
  site_.self.defer(
      [done = std::exchange(done_, {}), result = std::move(result)]() mutable { done(std::move(result)); });
}

void work_run::emit_method_event(event_kind kind, const std::string& error) const {
  const auto& entry = site_.entry;
  if (!entry.kind) return;
  json fields{{"step_index", entry.list_index}, {"step_kind", to_string(*entry.kind)}};
  if (entry.writes_channels() && entry.kind != method_kind::safe_shutdown) {
    fields["target"] = expand_text(entry.channels()[0]->channel, site_.placeholders());
  }
  if (!entry.notes.empty()) fields["notes"] = entry.notes;
  const bool failed = kind == event_kind::method_step_failed;
  if (failed) fields["error"] = error;
  site_.emit(kind, std::move(fields), failed ? severity::error : severity::info);
}

}  // namespace troupe
