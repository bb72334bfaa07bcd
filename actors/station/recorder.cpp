#include "actors/runtime/runtime.hpp"
#include "actors/station/station.hpp"

namespace troupe {
namespace {

constexpr duration longest_unflushed = std::chrono::milliseconds(20);

class recorder_actor : public actor_of<recorder_actor> {
 public:
  recorder_actor(run_outputs outputs, std::function<void()> on_finished)
      : outputs_(outputs), on_finished_(std::move(on_finished)) {}

  void on(turn& taken) {
    if (finished_) return;
    for (auto& happened : taken.events) {
      happened.seq = ++last_seq_;
      // Two threads may read the clock in one order and reach the recorder in the other.
      happened.t = latest_ = std::max(latest_, happened.t);
    }
    if (outputs_.trace != nullptr) outputs_.trace->write(taken);
    for (const auto& sample : taken.samples) outputs_.events->sample(sample);
    const bool verdicts_were_waiting = !unannounced_.empty();
    for (const auto& happened : taken.events) write(happened);

    if (finished_) {
      flush();
      on_finished_();
    } else if (host().is_virtual()) {
      if (!unannounced_.empty()) flush();
    } else if (!unannounced_.empty() && !verdicts_were_waiting) {
      // This lands behind all that is already queued, so those verdicts share one fsync.
      flush_timer_.start(duration::zero(), [this] { flush(); });
    } else if (!flush_timer_.is_armed()) {
      flush_timer_.start(longest_unflushed, [this] { flush(); });
    }
  }

 private:
  void write(const event& happened) {
    if (happened.kind == event_kind::job_finished) {
      unannounced_.push_back(
          {happened.job.slot, parse_outcome(text_member(happened.fields, "outcome")).value()});
    }
    finished_ = happened.kind == event_kind::run_finished;
    guarded([&] { outputs_.events->write(happened); });
  }

  void flush() {
    flush_timer_.cancel();
    if (outputs_.trace != nullptr) outputs_.trace->flush();
    guarded([&] { outputs_.events->flush(); });
    if (!failure_) failure_ = outputs_.events->failure();
    if (!failure_ && outputs_.trace != nullptr) failure_ = outputs_.trace->failure();
    for (auto& verdict : std::exchange(unannounced_, {})) {
      verdict.failure = failure_.value_or("");
      host().post(host().station(), std::move(verdict));
    }
  }

  /// Whatever a sink does, the station must still hear of each verdict, or the run would never end.
  template <class Action>
  void guarded(Action action) {
    try {
      action();
    } catch (const std::exception& failure) {
      failure_ = failure.what();
    }
  }

  run_outputs outputs_;
  std::function<void()> on_finished_;
  std::uint64_t last_seq_ = 0;
  duration latest_{};
  std::vector<outside::verdict_kept> unannounced_;
  std::optional<std::string> failure_;
  timer flush_timer_{*this};
  bool finished_ = false;
};

}  // namespace

std::unique_ptr<actor> make_recorder(run_outputs outputs, std::function<void()> on_finished) {
  return std::make_unique<recorder_actor>(outputs, std::move(on_finished));
}

}  // namespace troupe
