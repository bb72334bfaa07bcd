#include "actors/job/step_run.hpp"

#include <fmt/format.h>

#include "actors/bounded_call.hpp"

namespace troupe {

step_run::step_run(const job_context& job, lock_holdings& holdings, task_roster& tasks)
    : job_(&job),
      holdings_(&holdings),
      tasks_(&tasks),
      progress_(job.record.running.emplace(job.record.running.end())),
      pool_(job, *progress_),
      turn_(job),
      acquisition_(job, holdings),
      releases_(job.self),
      delay_(job.self),
      last_second_(job.self) {}

void step_run::start(std::vector<step_index> steps, std::function<void(std::optional<step_index>)> done) {
  done_ = std::move(done);
  if (job_->loaded().steps[steps.front()].in_pool()) {
    state_ = state::pool;
    return pool_.start(std::move(steps), [this] { begin_attempt(); });
  }
  progress_->index = steps.front();
  begin_attempt();
}

void step_run::begin_attempt() {
  state_ = state::bookkeeping;
  auto& book = job_->record.book;
  const auto index = progress_->index.value();
  if (job_->stop_if_looping(index)) return conclude();
  if (progress_->ending) book.reopen(index);
  progress_->open_attempt = book.begin(index);
  entry().shared && job_->setting->sharing ? join_other_slots() : clear_the_way();
}

void step_run::join_other_slots() {
  state_ = state::sharing;
  turn_.join(progress_->index.value(), progress_->open_attempt, [this](std::optional<work_result> adopted) {
    if (adopted) return end_attempt(std::move(*adopted));
    state_ = state::bookkeeping;
    if (job_->record.route.now() == flow::phase::stopping) {
      turn_.withdraw();
      progress_->open_attempt = 0;
      return conclude();
    }
    if (job_->record.hurried) hurry();
    take_locks();
  });
}

void step_run::clear_the_way() {
  const auto obstacles = tasks_->in_the_way_of(entry());
  if (obstacles.empty()) return take_locks();
  tasks_->stop_and_await(obstacles, clearing_,
                         [this] { cause_ ? end_attempt(interruption()) : take_locks(); });
}

void step_run::take_locks() {
  if (entry().locks.empty()) return begin_work();

  lock_names_ = expand_lock_names(entry().locks, job_->setting->placeholders());
  if (entry().locking == lock_mode::release) {
    holdings_->stop_keeping(lock_names_, releases_);
    return releases_.then([this] { begin_work(); });
  }
  state_ = state::locks;
  acquisition_.start(entry(), lock_names_, [this](std::optional<work_result> failure) {
    if (failure) return end_attempt(std::move(*failure));
    locks_in_use_ = lock_names_;
    if (entry().locking == lock_mode::create) holdings_->keep(lock_names_);
    begin_work();
  });
}

void step_run::begin_work() {
  if (cause_) return end_attempt(interruption());
  const work_site site{
      job_->self, *job_->setting,        entry(), progress_->open_attempt, job_->record.results,
      tasks_,     &job_->record.identity};
  progress_->started = job_->self.now();
  auto fields = step_fields(entry(), progress_->index.value(), progress_->open_attempt);
  if (!locks_in_use_.empty()) fields.emplace_back("locks", locks_in_use_);
  if (entry().locking == lock_mode::create) fields.emplace_back("keeps", true);
  const auto* control = std::get_if<task_work>(&entry().work);
  if (control != nullptr && !control->stops) fields.emplace_back("joins", control->handle);
  if (entry().spawns.empty() && deadline_of(entry()))
    fields.emplace_back("timeout_s", to_seconds(*entry().timeout));
  site.emit(event_kind::step_started, std::move(fields));

  if (entry().spawns.empty()) {
    state_ = state::work;
    work_.emplace(site);
    work_->start([this](work_result result) { end_attempt(std::move(result)); });
    if (job_->record.hurried && job_->record.phase == job_phase::closing)
      interrupt(stop_cause::abort, "a second abort cut it short");
    return;
  }
  state_ = state::bookkeeping;
  try {
    tasks_->spawn(site, locks_in_use_, [this] { end_attempt({}); });
  } catch (const std::runtime_error& failure) {
    end_attempt(work_result::ending(outcome::error, failure.what()));
  }
}

void step_run::end_attempt(work_result result) {
  state_ = state::bookkeeping;
  if (!cause_ && result.result == outcome::aborted) {
    if (entry().kind) abort_reason_ = result.error;
    if (std::holds_alternative<prompt_work>(entry().work))
      abort_reason_ = "a prompt's abort button was pressed";
  }
  // One slot's abort is not the others' result.
  if (cause_ != stop_cause::abort) turn_.publish(result, progress_->started.value_or(job_->self.now()));
  turn_.withdraw();
  job_->finish_attempt(*progress_, std::move(result));
  holdings_->end_use(std::exchange(locks_in_use_, {}), releases_);
  releases_.then([this] { decide_retry(); });
}

void step_run::decide_retry() {
  const auto& ending = progress_->ending.value();
  const bool may_retry =
      !cause_ && !job_->record.hurried && job_->record.route.now() != flow::phase::stopping;
  if (!may_retry || ending.button_route != nullptr ||
      !should_retry(entry(), ending.result, ending.asks_retry, retries_))
    return conclude();
  ++retries_;
  job_->emit(event_kind::step_retrying, entry().id, {{"delay_s", to_seconds(entry().retry_delay)}});
  state_ = state::delay;
  delay_.start(entry().retry_delay,
               [this] { job_->record.route.now() == flow::phase::stopping ? conclude() : begin_attempt(); });
}

void step_run::conclude() {
  state_ = state::bookkeeping;
  delay_.cancel();
  last_second_.cancel();
  pool_.leave();
  job_->report_to_flow(*progress_);
  const auto finished = progress_->ending ? progress_->index : std::nullopt;
  job_->record.running.erase(progress_);
  job_->self.defer([done = std::exchange(done_, {}), finished] { done(finished); });
}

work_result step_run::interruption() const {
  return work_result::ending(outcome_after(cause_.value()), reason_);
}

bool step_run::is_held_up() const {
  if (state_ != state::work)
    return state_ == state::pool || state_ == state::sharing || state_ == state::locks;
  const auto& does = entry().work;
  const auto* dwell = std::get_if<dwell_work>(&does);
  const bool has_no_end = dwell != nullptr && dwell->until && !dwell->length;
  return work_->stopped_by() || has_no_end || std::holds_alternative<prompt_work>(does) ||
         std::holds_alternative<task_work>(does);
}

bool step_run::depends_on(const std::string& host) const {
  if (!done_) return false;
  const auto& station = job_->setting->run->station;
  if (state_ == state::pool) return station.network.node_of_pool(pool_.group()) == host;
  if (!progress_->index) return false;
  const auto is_its_lock = [&](const std::string& name) {
    return station.network.node_of_lock(name) == host;
  };
  const auto is_its_channel = [&](const channel_value* used) {
    const auto* channel = station.find_channel(expand_text(used->channel, job_->setting->placeholders()));
    return channel != nullptr && channel->host == host;
  };
  return station.network.node_of_pool(entry().pool_group) == host ||
         std::ranges::any_of(lock_names_, is_its_lock) ||
         std::ranges::any_of(entry().channels(), is_its_channel);
}

void step_run::interrupt(stop_cause cause, const std::string& reason, duration grace) {
  if (!cause_) {
    cause_ = cause;
    reason_ = reason;
  }
  if (state_ == state::work) work_->stop(cause, std::min(grace, job_->record.grace()), reason);
  if (state_ == state::sharing) end_attempt(interruption());
  if (state_ == state::locks) acquisition_.cancel(interruption());
  if (state_ == state::pool) {
    pool_.leave();
    if (job_->forfeit_pool_station(*progress_)) job_->finish_attempt(*progress_, interruption());
  }
  if (state_ == state::pool || state_ == state::delay) conclude();
}

void step_run::hurry() {
  // A job that waits for the others is not timed, since they are.
  if (!done_ || last_second_.is_armed() || state_ == state::sharing) return;
  const bool cooling = state_ == state::work && job_->record.phase == job_phase::closing;
  if (cooling || state_ == state::delay) return interrupt(stop_cause::abort, "a second abort cut it short");
  last_second_.start(hurried_limit,
                     [this] { interrupt(stop_cause::timeout, "a second abort left it only 1 s"); });
}

void step_run::stall(bool for_others) {
  if (state_ == state::bookkeeping || for_others == (state_ == state::work || state_ == state::delay)) return;
  const auto wait = state_ == state::work      ? work_->awaited()
                    : state_ == state::locks   ? fmt::format("the lock '{}'", acquisition_.awaited())
                    : state_ == state::pool    ? fmt::format("a station of the pool '{}'", pool_.group())
                    : state_ == state::sharing ? "the other slots"
                                               : "its retry delay";
  const auto reason = "it would wait for ever for " + wait;
  job_->emit(event_kind::job_stalled, progress_->index ? entry().id : "",
             {{"wait", wait}, {"for_others", for_others}}, severity::error);
  if (state_ == state::pool || state_ == state::delay) job_->record.book.cap(outcome::error, reason);
  interrupt(stop_cause::stall, reason);
}

}  // namespace troupe
