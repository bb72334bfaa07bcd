#include "actors/recorder/recorder.hpp"

#include "actors/runtime/runtime.hpp"

namespace troupe {
namespace {

constexpr duration longest_unflushed = std::chrono::milliseconds(20);

class recorder_actor : public actor_of<recorder_actor> {
 public:
  recorder_actor(run_outputs first, std::function<void()> on_finished, run_shelf* shelf)
      : on_finished_(std::move(on_finished)), shelf_(shelf) {
    runs_.emplace(1, open_run{.outputs = first, .has_begun = shelf == nullptr});
  }

  void on(turn& taken) {
    if (runs_.empty()) return;
    const bool was_awaited = is_awaited();
    shelf_ == nullptr ? write_whole(taken) : share_out(taken);
    for (auto& receipt : std::exchange(taken.receipts, {})) receipts_.push_back(std::move(receipt));
    if (ends_a_run_ || (host().is_virtual() && is_awaited())) return flush();
    if (host().is_virtual()) return;
    if (is_awaited() && !was_awaited) {
      // This lands behind all that is already queued, so those verdicts share one fsync.
      flush_timer_.start(duration::zero(), [this] { flush(); });
    } else if (!flush_timer_.is_armed()) {
      flush_timer_.start(longest_unflushed, [this] { flush(); });
    }
  }

  void on(record::open& request) {
    try {
      runs_.emplace(request.run, open_run{shelf_->open(request.run, request.setup)});
      reply(record::opened{});
    } catch (const std::runtime_error& failure) {
      reply(record::opened{failure.what()});
    }
  }

 private:
  struct open_run {
    run_outputs outputs;
    bool has_begun = false;
    duration began{};
    std::uint64_t last_seq = 0;
    std::vector<outside::verdict_kept> unannounced;
    std::optional<std::string> failure;
    bool is_spent = false;
    bool is_over = false;
  };

  bool tries_again() const override { return true; }

  /// Its own turns are not recorded, so it has the fixture report the fault.
  void fail(const std::string& cause) override {
    host().post(host().head(), supervision::abort{.reason = "internal error in the recorder: " + cause,
                                                  .by = "recorder",
                                                  .internal = true});
  }

  /// The fixture waits for none of its replies for ever, but the process waits for the end of the last run.
  void abandon_message(message& lost) override {
    const auto* taken = lost.as<turn>();
    const auto is_last = [](const event& happened) {
      return happened.kind == event_kind::run_finished && happened.fields.contains("owed");
    };
    if (taken != nullptr && std::ranges::any_of(taken->events, is_last)) on_finished_();
  }

  bool is_awaited() const { return has_verdicts_ || !receipts_.empty(); }

  /// Two threads may read the clock in one order and reach the recorder in the other.
  duration in_order(duration at) { return latest_ = std::max(latest_, at); }

  void write_whole(turn& taken) {
    auto& run = runs_.begin()->second;
    if (!taken.actor.empty()) trace(run, taken);
    for (const auto& sample : taken.samples) run.outputs.events->sample(sample);
    for (auto& happened : taken.events) {
      // A simulated node's own turns are not traced.
      if (taken.actor.empty()) echo(run, happened, happened.t);
      // In the replay of one run of a service.
      if (happened.kind == event_kind::run_started && happened.fields.contains("run")) run.began = happened.t;
      write(run, happened, in_order(happened.t));
    }
  }

  /// Under `serve`, an event of a job goes to that job's run, and one of the bench to all that are open.
  void share_out(turn& taken) {
    // A task may take its last turn, in which it does nothing, after its run has ended.
    if (const auto run = runs_.find(taken.run); run != runs_.end()) trace(run->second, taken);
    for (const auto& sample : taken.samples) {
      for (auto& [number, run] : runs_) {
        if (run.has_begun)
          run.outputs.events->sample(
              {sample.channel, std::max(sample.t - run.began, duration()), sample.value});
      }
    }
    for (auto& happened : taken.events) {
      const auto at = in_order(happened.t);
      if (happened.kind == event_kind::run_started) begin(happened.run, happened.t);
      if (happened.kind == event_kind::job_started) run_in_slot_[happened.job.slot] = taken.run;
      const auto home = runs_.find(run_of(happened, taken));
      if (home == runs_.end()) continue;
      happened.place = ++last_place_;
      if (taken.run == 0) echo(home->second, happened, happened.t);
      write(home->second, happened, at);
      if (happened.run == 0) copy_to_others(home->first, happened, at);
    }
  }

  int run_of(const event& happened, const turn& taken) const {
    if (taken.run != 0 || happened.run != 0) return taken.run != 0 ? taken.run : happened.run;
    const auto slot = happened.job ? run_in_slot_.find(happened.job.slot) : run_in_slot_.end();
    return slot != run_in_slot_.end() && runs_.contains(slot->second) ? slot->second : newest_;
  }

  /// The jobs of other runs share the bench, so their record needs its alarms and what its outputs were told.
  void copy_to_others(int home, const event& happened, duration at) {
    const bool is_about_outputs =
        happened.kind == event_kind::method_command_issued || happened.kind == event_kind::channel_unsafe;
    if (runs_.size() == 1 || (happened.job && !is_about_outputs)) return;
    for (auto& [number, run] : runs_) {
      if (number == home || !run.has_begun || run.is_over) continue;
      event copy{.kind = happened.kind, .fields = happened.fields, .level = happened.level};
      echo(run, copy, at);
      write(run, copy, at);
    }
  }

  void begin(int number, duration at) {
    auto& run = runs_.at(newest_ = number);
    run.has_begun = true;
    run.began = at;
    shelf_->begin(number, at);
  }

  static void trace(const open_run& run, const turn& taken) {
    if (run.outputs.trace != nullptr) run.outputs.trace->write(taken);
  }

  static void echo(const open_run& run, const event& happened, duration at) {
    if (run.outputs.trace != nullptr) run.outputs.trace->echo(at, happened);
  }

  void write(open_run& run, event& happened, duration at) {
    happened.seq = ++run.last_seq;
    happened.t = at - run.began;
    if (happened.kind == event_kind::job_finished) {
      run.unannounced.push_back(
          {happened.job.slot, parse_outcome(text_member(happened.fields, "outcome")).value()});
      has_verdicts_ = true;
    }
    // The operator waits for a refusal as for a verdict.
    if (happened.kind == event_kind::job_refused) has_verdicts_ = true;
    if (happened.kind == event_kind::run_finished) ends_a_run_ = run.is_over = true;
    guarded(run, [&] { run.outputs.events->write(happened); });
  }

  void flush() {
    flush_timer_.cancel();
    has_verdicts_ = ends_a_run_ = false;
    for (auto& [number, run] : runs_) {
      if (run.has_begun) flush(number, run);
    }
    if (shelf_ != nullptr) shelf_->publish();
    for (const auto& receipt : std::exchange(receipts_, {})) receipt();
    std::erase_if(runs_, [this](const auto& run) {
      if (run.second.is_over && shelf_ != nullptr) shelf_->close(run.first);
      return run.second.is_over;
    });
    if (std::ranges::any_of(runs_, [](const auto& run) { return run.second.has_begun; })) return;
    runs_.clear();
    on_finished_();
  }

  void flush(int number, open_run& run) {
    const auto& [events, trace] = run.outputs;
    if (trace != nullptr) trace->flush();
    guarded(run, [&run] { run.outputs.events->flush(); });
    const bool had_failed = run.is_spent && run.failure;
    if (!run.failure) run.failure = events->failure();
    if (!run.failure && trace != nullptr) run.failure = trace->failure();
    if (shelf_ != nullptr && !had_failed && (run.failure || (!run.is_spent && shelf_->is_full(number)))) {
      run.is_spent = true;
      host().post(host().head(), record::spent{number, run.failure.value_or("")});
    }
    for (auto& verdict : std::exchange(run.unannounced, {})) {
      verdict.failure = run.failure.value_or("");
      host().post(host().head(), std::move(verdict));
    }
  }

  /// Whatever a sink does, the fixture must still hear of each verdict, or the run would never end.
  template <class Action>
  static void guarded(open_run& run, Action action) {
    try {
      action();
    } catch (const std::exception& failure) {
      run.failure = failure.what();
    }
  }

  std::function<void()> on_finished_;
  run_shelf* shelf_;
  std::map<int, open_run> runs_;
  int newest_ = 1;
  std::unordered_map<std::string, int> run_in_slot_;
  std::uint64_t last_place_ = 0;
  duration latest_{};
  std::vector<std::function<void()>> receipts_;
  bool has_verdicts_ = false;
  bool ends_a_run_ = false;
  timer flush_timer_{*this};
};

}  // namespace

std::unique_ptr<actor> make_recorder(run_outputs first, std::function<void()> on_finished, run_shelf* shelf) {
  return std::make_unique<recorder_actor>(first, std::move(on_finished), shelf);
}

}  // namespace troupe
