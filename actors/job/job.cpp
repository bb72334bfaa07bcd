#include "actors/job/job.hpp"

#include <fmt/format.h>

#include "actors/bounded_call.hpp"
#include "actors/job/barrier_link.hpp"
#include "actors/job/identification.hpp"
#include "actors/job/salvage.hpp"
#include "actors/job/step_run.hpp"
#include "config/invariant.hpp"

namespace troupe {
namespace {

/// Steps with no work end in the turn that starts them; after so many the job lets an abort in.
constexpr int most_starts_in_a_row = 64;

/// A job that keeps dying skips what is left of teardown, and after twice as many deaths all else too, so
/// that its slot is not stuck for ever.
constexpr int most_deaths = 20;

/// Longer than a write to a channel, its grace period and its kill together.
constexpr duration longest_silence_in_doubt = std::chrono::seconds(20);

class job_actor : public actor_of<job_actor> {
 public:
  job_actor(std::shared_ptr<const job_setting> setting, supervision::job_died remains)
      : record_(remains.record ? std::move(remains.record)
                               : std::make_shared<job_record>(setting->run->plan)),
        death_(std::move(remains.cause)),
        job_{*this, std::move(setting), *record_} {}

  job_id job() const override { return setting().id; }
  bool is_supervised() const override { return true; }

  void on(supervision::begin&) {
    for (const auto& link : setting().links)
      send(link, remote::enrol{job(), setting().key, setting().slot->name});
    if (!std::exchange(record_->announced, true)) {
      job_.emit(event_kind::job_started, {},
                {{"serial", setting().serial},
                 {"serial_generated", setting().serial_generated},
                 {"plan_version", job_.loaded().version},
                 {"snapshot", setting().run->recipe.snapshot},
                 {"overrides", setting().run->recipe.variables}});
    }
    identification_.presume();
    if (death_.empty()) return enter(job_phase::initialising);
    if (record_->deaths > 2 * most_deaths) return enter(job_phase::finished);
    salvage_.start(std::string(supervision::death_notice) + death_, [this] {
      const auto& ways = transitions_from(record_->phase);
      enter(record_->deaths > most_deaths ? ways.after_many_deaths : ways.after_death);
    });
  }

  void on(supervision::doubt&) { record_->is_in_doubt = true; }

  void on(plugin::died& news) {
    record_->book.cap(outcome::error, news.reason);
    stop_testing(stop_cause::lost, news.reason);
  }

  void on(supervision::abort& order) {
    abort(order.reason);
    if (!order.hurry || std::exchange(record_->hurried, true)) return;
    tasks_.hurry();
    plugins_.stop(record_->phase == job_phase::initialising ? duration::zero() : hurried_limit);
    for (auto& run : runs_)
      record_->phase == job_phase::testing ? run.interrupt(stop_cause::abort, order.reason) : run.hurry();
  }

  /// Teardown steps that need nothing of that node carry on, so that the hardware here is left safe.
  void on(remote::lost& news) {
    record_->book.cap(outcome::error, news.reason);
    record_->duty = safe_duty::node_was_lost;
    record_->route.stop();
    holdings_.forget(news.locks);
    identification_.cancel();
    tasks_.stop_within(std::min(news.grace, record_->grace()));
    for (auto& run : runs_) {
      if (record_->phase == job_phase::testing || run.depends_on(news.node))
        run.interrupt(stop_cause::lost, news.reason, news.grace);
    }
    if (record_->phase == job_phase::testing) defer([this] { advance(); });
  }

  void on(supervision::stall& news) {
    for (auto& run : runs_) run.stall(news.for_others);
    if (!news.for_others || !barrier_.is_waiting()) return;
    job_.emit(event_kind::job_stalled, {}, {{"wait", "the other slots"}, {"for_others", true}},
              severity::error);
    record_->book.cap(outcome::error, "it would wait for ever for the other slots");
    record_->route.stop();
    advance();
  }

 private:
  const job_setting& setting() const { return *job_.setting; }

  void fail(const std::string& cause) override {
    ++record_->deaths;
    record_->book.cap(outcome::error);
    send(setting().fixture, supervision::job_died{setting().slot->index, record_, cause});
    quit();
  }

  json birth() const override {
    return {{"id", job()},
            {"slot", setting().slot->index},
            {"cycle", setting().key.cycle},
            {"serial", setting().serial},
            {"serial_generated", setting().serial_generated},
            {"run", setting().run_number},
            {"run_began_ns", setting().run_began.count()}};
  }

  void after_message() override {
    if (holdings_.is_watched()) holdings_.report(is_held_up());
    if (!record_->is_in_doubt) return;
    silence_.start(longest_silence_in_doubt, [this] {
      if (std::ranges::none_of(runs_, &step_run::is_dwelling))
        throw std::runtime_error(std::string(supervision::doubt::cause));
    });
  }

  bool is_held_up() const {
    return barrier_.is_waiting() || tasks_.any_stopping() ||
           std::ranges::any_of(runs_, &step_run::is_held_up);
  }

  void abort(const std::string& reason) {
    // It may be what teardown has written that tripped an alarm.
    if (transitions_from(record_->phase).teardown_has_begun) record_->duty = safe_duty::aborted_in_teardown;
    if (!record_->abort_reason.empty()) return;
    record_->abort_reason = reason;
    record_->book.cap(outcome::aborted, reason);
    if (record_->phase == job_phase::initialising) plugins_.stop(plugin::grace_period);
    stop_testing(stop_cause::abort, reason);
  }

  void stop_testing(stop_cause cause, const std::string& reason) {
    record_->route.stop();
    identification_.cancel();
    if (record_->phase != job_phase::testing) return;
    for (auto& run : runs_) run.interrupt(cause, reason);
    defer([this] { advance(); });
  }

  void enter(job_phase phase) {
    record_->phase = phase;
    const auto next = [this, phase] { enter(transitions_from(phase).when_done); };
    auto& route = record_->route;
    switch (phase) {
      case job_phase::initialising: return call_plugins(call_kind::init, next);
      case job_phase::identifying: return identification_.start(next);
      case job_phase::testing: break;
      case job_phase::quieting:
        return is_ending_badly() || route.ended_early() || route.owes_shutdown() ? tasks_.stop_all(true, next)
                                                                                 : next();
      case job_phase::closing:
        if (route.now() == flow::phase::stopped) route.begin_closing();
        break;
      case job_phase::teardown:
        if (route.now() == flow::phase::closed) begin_teardown();
        break;
      case job_phase::stopping_tasks: return tasks_.stop_all(false, next);
      case job_phase::dropping_locks: holdings_.drop_all(replies_); return replies_.then(next);
      case job_phase::cleaning_up: return call_plugins(call_kind::cleanup, next);
      case job_phase::confirming: return confirm(next);
      case job_phase::securing:
      case job_phase::securing_again:
      case job_phase::securing_last: return secure_channels(next);
      case job_phase::finished: return finish();
    }
    stepping_ = true;
    advance();
  }

  /// Starts every step that may start, and moves on when the flow has none left in this phase.
  void advance() {
    if (!stepping_) return;
    auto& route = record_->route;
    barrier_.admit_candidates(setting().barrier && (holdings_.any_created() || tasks_.holds_locks()));
    if (++starts_in_a_row_ > most_starts_in_a_row) {
      return breather_.start(duration::zero(), [this] {
        starts_in_a_row_ = 0;
        advance();
      });
    }
    for (auto steps = route.next_start(); !steps.empty(); steps = route.next_start()) start(std::move(steps));
    const auto now = route.now();
    if (!runs_.empty() ||
        (now != flow::phase::stopped && now != flow::phase::closed && now != flow::phase::done))
      return;
    stepping_ = false;
    barrier_.admit_candidates(false);
    enter(transitions_from(record_->phase).when_done);
  }

  void start(std::vector<step_index> steps) {
    if (!std::holds_alternative<std::monostate>(job_.loaded().steps[steps.front()].work))
      starts_in_a_row_ = 0;
    const auto run = runs_.emplace(runs_.end(), job_, holdings_, tasks_);
    run->start(std::move(steps), [this, run](std::optional<step_index> finished) {
      const auto abort_reason = run->abort_reason();
      runs_.erase(run);
      if (!abort_reason.empty() && !runs_.empty()) abort(abort_reason);
      if (finished) barrier_.report_complete(*finished);
      advance();
    });
    if (record_->hurried) run->hurry();
  }

  void begin_teardown() {
    job_.emit(event_kind::job_stage, {},
              {{"stage", "teardown"},
               {"outcome", to_string(record_->book.verdict())},
               {"steps", job_.loaded().count(stage::teardown)}});
    record_->route.begin_teardown();
  }

  /// Station-scope plugins hear of every job too, so that none starts before they are ready.
  void call_plugins(call_kind kind, const std::function<void()>& done) {
    for (const auto& [name, plugin] : setting().plugins) {
      const auto& binding = *setting().run->find_plugin(name);
      if (binding.is_sim || (kind == call_kind::cleanup && binding.scope == plugin_scope::station)) continue;
      plugins_.add(name, plugin, {.kind = kind, .context = setting().context()},
                   kind == call_kind::init ? binding.init_timeout
                   : record_->hurried      ? hurried_limit
                                           : cleanup_limit);
    }
    plugins_.then([this, done](const std::vector<std::string>& failures) {
      for (const auto& failure : failures) record_->book.cap(outcome::error, failure);
      if (!failures.empty()) record_->route.stop();
      done();
    });
  }

  /// Each that is asked has told the next of its alarms by the time it answers, and the fixture has told the
  /// job.
  void confirm(const std::function<void()>& done) {
    for (const auto& link : setting().links) send(link, remote::confirm{replies_.add()});
    replies_.then(
        [this, done] { review_by(setting().monitor, [this, done] { review_by(setting().fixture, done); }); });
  }

  void review_by(const address& reviewer, const std::function<void()>& done) {
    if (reviewer && !is_ending_badly()) send(reviewer, safety::review{replies_.add()});
    replies_.then(done);
  }

  bool is_ending_badly() const { return record_->book.verdict() != outcome::pass; }

  void secure_channels(const std::function<void()>& done) {
    if (!is_ending_badly() || record_->duty == safe_duty::met) return done();
    record_->duty = safe_duty::met;
    for (const auto& [name, output] : setting().channels) {
      const auto id = replies_.add([this, &name = name, has_tasks = tasks_.any_running()](message& body) {
        const auto& error = body.get<channel::written>().error;
        if (error.empty()) return;
        record_->book.cap(outcome::error, fmt::format("'{}' could not be made safe: {}", name, error));
        // A task may have been in the way, so it is tried again when they have stopped.
        if (has_tasks) record_->duty = safe_duty::task_writes_outputs;
      });
      send(output, channel::secure{id, setting().key});
    }
    replies_.then(done);
  }

  void finish() {
    for (const auto& [handle, task] : record_->tasks) send(task, task::dismiss{});
    const auto verdict = record_->book.verdict();
    invariant(verdict != outcome::pass || (record_->abort_reason.empty() && record_->teardown_faults.empty()),
              "a job passes only if nothing aborted it and its teardown went well");
    for (const auto& link : setting().links) send(link, remote::farewell{job(), verdict});
    const bool has_secured = record_->duty == safe_duty::met && record_->deaths <= 2 * most_deaths;
    send(setting().fixture, supervision::job_ended{setting().slot->index, verdict, has_secured});
    json fields{{"outcome", to_string(verdict)}, {"serial", job_.serial()}};
    if (auto reason = record_->reason(); !reason.empty()) fields["error"] = std::move(reason);
    if (!record_->warnings.empty()) fields["warnings"] = record_->warnings;
    job_.emit(event_kind::job_finished, {}, std::move(fields),
              is_good(verdict)            ? severity::info
              : verdict == outcome::error ? severity::error
                                          : severity::warning);
    quit();
  }

  std::shared_ptr<job_record> record_;
  std::string death_;
  job_context job_;
  lock_holdings holdings_{job_};
  task_roster tasks_{job_, holdings_, [this](const std::string& reason) { abort(reason); }};
  barrier_link barrier_{job_, [this] { advance(); }};
  salvage salvage_{job_};
  identification identification_{job_};
  plugin_round plugins_{*this};
  gathering replies_{*this};
  timer breather_{*this};
  timer silence_{*this};
  std::list<step_run> runs_;
  bool stepping_ = false;
  int starts_in_a_row_ = 0;
};

}  // namespace

address spawn_job(actor& fixture, const std::shared_ptr<const job_setting>& setting,
                  supervision::job_died remains) {
  auto name = fmt::format("job:{}/{}{}", setting->key.slot, setting->key.cycle, setting->name_suffix());
  if (remains.record) name += fmt::format("+{}", remains.record->deaths);
  auto job = std::make_unique<job_actor>(setting, std::move(remains));
  job->join_run(setting->run_number);
  return fixture.spawn(std::move(name), std::move(job));
}

}  // namespace troupe
