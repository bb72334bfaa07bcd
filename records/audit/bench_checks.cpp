#include <fmt/format.h>

#include "records/audit/checker.hpp"

// The duties of a standing bench. A run whose `run.started` has no `bench` was recorded without one.
namespace troupe::audit {
namespace {

/// An earlier run of the service would have had that event.
bool may_have_lost_a_node(const event& run_started) {
  return member(run_started.fields, "bench") == "standing" && !member(run_started.fields, "nodes").empty();
}

class teardown_starts : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    const auto& fields = happened.fields;
    switch (happened.kind) {
      case event_kind::run_started:
        is_excused_ = !fields.contains("bench") || may_have_lost_a_node(happened);
        break;
      case event_kind::node_lost: is_excused_ = true; break;
      case event_kind::run_error: is_excused_ = is_excused_ || member(fields, "internal") == true; break;
      case event_kind::run_aborting:
      case event_kind::order_taken: is_excused_ = is_excused_ || member(fields, "hurry") == true; break;
      case event_kind::job_stage: jobs_[happened.job]; break;
      case event_kind::job_finished: jobs_.erase(happened.job); break;
      default:
        if (const auto job = jobs_.find(happened.job); job != jobs_.end()) follow(happened, job->second, run);
    }
  }

 private:
  struct teardown {
    std::set<std::int64_t> started;
    /// Whether the step that is under way has a reason not to start.
    bool is_prevented = false;
  };

  /// From the events alone, a holder shows that it is stuck only by having kept the lock all that time.
  static bool holder_was_stuck(const event& timeout, const audit_state& run) {
    const auto& holders = run.ledger.holders(resource_of(timeout));
    const auto& limit = member(timeout.fields, "timeout_s");
    if (holders.empty() || !limit.is_number() || timeout.fields.contains("node")) return true;
    const auto held = timeout.t - holders.front().since;
    const bool crossed_a_handover = held <= run.allowance;
    return crossed_a_handover ||
           held + run.allowance + std::chrono::microseconds(1) >= from_seconds(limit.get<double>());
  }

  void follow(const event& happened, teardown& job, audit_state& run) const {
    if (happened.kind == event_kind::step_started) job.started.insert(index_of(happened));
    if (happened.kind == event_kind::lock_timeout) job.is_prevented = holder_was_stuck(happened, run);
    if (happened.kind == event_kind::job_stalled || happened.kind == event_kind::barrier_waiting)
      job.is_prevented = true;
    if (happened.kind != event_kind::step_finished || member(happened.fields, "stage") != "teardown") return;
    if (happened.fields.contains("led_by")) job.started.insert(index_of(happened));
    const bool has_run = job.started.contains(index_of(happened));
    // A join that was passed over is judged at the end without being started.
    const bool is_judgement = member(happened.fields, "outcome") == "FAIL";
    // A step can give up on a node that has never answered before any event calls that node lost.
    const bool lacked_a_node =
        text_member(happened.fields, "error").find("cannot be reached") != std::string::npos;
    if (std::exchange(job.is_prevented, false) || has_run || is_judgement || lacked_a_node || is_excused_)
      return;
    run.report("teardown-started",
               fmt::format("the teardown step '{}' of {} never started: {}", happened.step,
                           job_name(happened.job), text_member(happened.fields, "error")),
               {happened.seq});
  }

  bool is_excused_ = true;
  /// Those in teardown.
  std::map<job_key, teardown> jobs_;
};

class bench_outputs : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    const auto channel = [&] { return text_member(happened.fields, "channel"); };
    switch (happened.kind) {
      case event_kind::method_command_issued: add_write(happened, channel(), run); break;
      case event_kind::channel_unsafe:
        // What a node still owes, it keeps sending after this process has gone.
        if (happened.fields.contains("owed") && !happened.fields.contains("node"))
          owed_.emplace(channel(), debt{happened.seq, happened.t});
        live_.erase(channel());
        break;
      case event_kind::channel_safe: owed_.erase(channel()); break;
      case event_kind::run_started: has_lost_a_node_ = may_have_lost_a_node(happened); break;
      case event_kind::node_lost: has_lost_a_node_ = true; break;
      case event_kind::run_aborting: note_abort(happened); break;
      case event_kind::job_finished: finish_job(happened); break;
      case event_kind::run_finished:
        if (happened.fields.contains("owed")) close_bench(happened, run);
        break;
      default: break;
    }
  }

 private:
  /// Of its first `channel.unsafe`.
  struct debt {
    std::uint64_t seq = 0;
    duration since{};
  };

  struct live_output {
    job_key writer;
    std::uint64_t seq = 0;
    bool is_on_node = false;
    /// Set if its job ended badly, and so left it on purpose. It may stay only if that was in this ending.
    time_limit left_at;
  };

  /// One that comes when the run has already ended by itself owes nothing.
  void note_abort(const event& aborting) {
    if (std::exchange(has_seen_abort_, true) || aborting.fields.contains("closing")) return;
    abort_seq_ = aborting.seq;
    aborted_at_ = aborting.t;
  }

  void add_write(const event& issued, const std::string& channel, audit_state& run) {
    const auto& safe = member(issued.fields, "safe");
    const bool is_safe = member(issued.fields, "value") == safe;
    // One that failed may have arrived all the same, and the output is then that job's.
    if (member(issued.fields, "accepted") != true && member(issued.fields, "issued_by") != "step") return;
    live_.erase(channel);
    if (member(issued.fields, "accepted") != true || safe.is_null()) return;
    if (is_safe) return static_cast<void>(owed_.erase(channel));
    if (issued.job) live_[channel] = {issued.job, issued.seq, issued.fields.contains("node")};
    if (const auto owed = owed_.find(channel); owed != owed_.end()) {
      run.report("safe-owed",
                 fmt::format("channel '{}' took {} while its safe value was owed", channel,
                             to_display(member(issued.fields, "value"))),
                 {owed->second.seq, issued.seq});
    }
  }

  void finish_job(const event& finished) {
    last_verdict_at_ = finished.t;
    if (member(finished.fields, "outcome") == "PASS") return;
    for (auto& [channel, output] : live_) {
      if (output.writer == finished.job) output.left_at = finished.t;
    }
  }

  void close_bench(const event& finished, audit_state& run) const {
    const auto& given_up = member(finished.fields, "owed");
    const auto is_given_up = [&](const std::string& channel) {
      return std::ranges::count(given_up, json(channel)) != 0;
    };
    for (const auto& [channel, owed] : owed_) {
      // A write that hangs is known to have failed only long after it was sent.
      const bool has_tried_long =
          finished.t - std::min(owed.since, last_verdict_at_) >= std::chrono::milliseconds(9999);
      if (!is_given_up(channel) || !has_tried_long)
        run.report("safe-owed",
                   fmt::format("the safe value of channel '{}' was given up before its 10 s", channel),
                   {owed.seq, finished.seq});
    }
    for (const auto& [channel, output] : live_) {
      const bool is_unknown = output.is_on_node && (has_lost_a_node_ || !run.is_simulated);
      const bool may_stay = output.left_at && *output.left_at + run.allowance >= aborted_at_;
      if (abort_seq_ == 0 || may_stay || is_unknown || is_given_up(channel)) continue;
      run.report("left-live",
                 fmt::format("the run was aborted, and channel '{}' stayed as {} had set it", channel,
                             job_name(output.writer)),
                 {output.seq, abort_seq_, finished.seq});
    }
  }

  std::map<std::string, live_output> live_;
  std::map<std::string, debt> owed_;
  std::uint64_t abort_seq_ = 0;
  duration aborted_at_{};
  duration last_verdict_at_{};
  bool has_seen_abort_ = false;
  bool has_lost_a_node_ = false;
};

}  // namespace

std::unique_ptr<checker> check_teardown_starts() {
  return std::make_unique<teardown_starts>();
}

std::unique_ptr<checker> check_bench_outputs() {
  return std::make_unique<bench_outputs>();
}

}  // namespace troupe::audit
