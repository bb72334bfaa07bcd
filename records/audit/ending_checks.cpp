#include <fmt/format.h>

#include <array>

#include "records/audit/checker.hpp"

namespace troupe::audit {
namespace {

/// Best first. This is not the engine's list, so that a slip in that one shows.
constexpr std::array<std::string_view, 6> ranked_outcomes{"SKIP",    "PASS",    "FAIL",
                                                          "TIMEOUT", "ABORTED", "ERROR"};
constexpr std::size_t rank_of_pass = 1;

class verdicts : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    switch (happened.kind) {
      case event_kind::step_finished: add_step(happened, rank_of(happened, 0, run)); break;
      case event_kind::job_finished: finish_job(happened, run); break;
      case event_kind::run_finished:
        compare("the run", rank_of(happened, rank_of_pass, run), worst_job_, run);
        break;
      default: break;
    }
  }

 private:
  struct result {
    std::size_t rank = 0;
    std::string of;
    std::uint64_t seq = 0;
  };
  /// The id, index and attempt. Without `counts` the attempt is null, so that each replaces the last.
  using attempt_key = std::tuple<std::string, std::int64_t, json>;

  static std::optional<std::size_t> rank_of(const event& finished, std::size_t best, audit_state& run) {
    const auto name = text_member(finished.fields, "outcome");
    const auto* found = std::find(ranked_outcomes.begin() + best, ranked_outcomes.end(), name);
    if (found != ranked_outcomes.end()) return found - ranked_outcomes.begin();
    run.report("verdict", fmt::format("{} cannot have the outcome '{}'", to_string(finished.kind), name),
               {finished.seq});
    return {};
  }

  static void compare(const std::string& whole, std::optional<std::size_t> rank, const result& part,
                      audit_state& run) {
    if (!rank || *rank >= part.rank) return;
    run.report("verdict",
               fmt::format("{} ended as {} although {} ended as {}", whole, ranked_outcomes.at(*rank),
                           part.of, ranked_outcomes.at(part.rank)),
               {part.seq, run.last_seq});
  }

  void add_step(const event& finished, std::optional<std::size_t> rank) {
    const auto& counts = member(finished.fields, "counts");
    const auto index = index_of(finished);
    if (const auto job = bad_steps_.find(finished.job); job != bad_steps_.end())
      job->second.erase(
          {finished.step, index, counts.is_null() ? json() : member(finished.fields, "supersedes")});
    if (rank <= rank_of_pass || counts == false) return;
    const attempt_key key{finished.step, index,
                          counts.is_null() ? json() : member(finished.fields, "attempt")};
    bad_steps_[finished.job][key] = {*rank, fmt::format("its step '{}'", finished.step), finished.seq};
  }

  void finish_job(const event& finished, audit_state& run) {
    const auto rank = rank_of(finished, rank_of_pass, run);
    if (rank > worst_job_.rank) worst_job_ = {*rank, job_name(finished.job), finished.seq};
    const auto steps = bad_steps_.extract(finished.job);
    if (!steps) return;
    result worst;
    for (const auto& [key, step] : steps.mapped()) {
      if (step.rank > worst.rank) worst = step;
    }
    compare(job_name(finished.job), rank, worst, run);
  }

  std::map<job_key, std::map<attempt_key, result>> bad_steps_;
  result worst_job_;
};

class teardown_runs : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    if (happened.kind == event_kind::run_started) {
      const auto& steps = member(happened.fields, "teardown_steps");
      has_teardown_ = steps.is_number() && steps > 0;
    }
    if (!has_teardown_) return;
    switch (happened.kind) {
      case event_kind::job_started: owing_[happened.job] = {happened.seq}; break;
      case event_kind::job_stage:
        if (const auto job = owing_.find(happened.job);
            job != owing_.end() && text_member(happened.fields, "stage") == "teardown")
          job->second = {happened.seq, true};
        break;
      case event_kind::step_finished:
        if (const auto job = owing_.find(happened.job); job != owing_.end() && job->second.has_entered) {
          const auto stage = text_member(happened.fields, "stage");
          if (stage == "teardown" || stage.empty()) owing_.erase(job);
        }
        break;
      case event_kind::job_finished:
        if (const auto job = owing_.extract(happened.job)) {
          const auto* fault =
              job.mapped().has_entered ? " finished no step of its teardown" : " skipped its teardown";
          run.report("teardown", job_name(happened.job) + fault, {job.mapped().seq, happened.seq});
        }
        break;
      default: break;
    }
  }

 private:
  struct progress {
    std::uint64_t seq = 0;
    bool has_entered = false;
  };

  bool has_teardown_ = false;
  std::map<job_key, progress> owing_;
};

class safe_outputs : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    switch (happened.kind) {
      case event_kind::method_command_issued:
        // On a real node, another station may have written the channel since.
        if (run.is_simulated || !happened.fields.contains("node")) add_write(happened);
        break;
      case event_kind::channel_unsafe: forget(text_member(happened.fields, "channel")); break;
      case event_kind::job_stage:
        if (text_member(happened.fields, "outcome") != "PASS") tidying_since_[happened.job] = happened.seq;
        break;
      case event_kind::step_finished:
        if (const auto result = text_member(happened.fields, "outcome"); result != "PASS" && result != "SKIP")
          tidying_since_.erase(happened.job);
        break;
      case event_kind::job_finished:
        // The outputs of such a job are the bench's to make safe before it closes.
        if (fell_silent(text_member(happened.fields, "error"))) {
          written_off_.push_back(happened);
        } else {
          finish_job(happened, run);
        }
        break;
      case event_kind::run_finished:
        if (!happened.fields.contains("live")) break;
        for (const auto& finished : std::exchange(written_off_, {})) finish_job(finished, run);
        break;
      default: break;
    }
  }

 private:
  struct unsafe_write {
    json value;
    json safe;
    std::uint64_t seq = 0;
  };

  /// An internal error lost a message, and the fixture or the job itself gave up waiting for it.
  static bool fell_silent(const std::string& error) {
    return error.starts_with("its teardown may not have run") ||
           error.find("it heard nothing for too long after an internal error") != std::string::npos;
  }

  void forget(const std::string& channel) {
    const auto writer = last_writers_.extract(channel);
    if (!writer) return;
    if (const auto job = writes_.find(writer.mapped()); job != writes_.end()) job->second.erase(channel);
  }

  void add_write(const event& issued) {
    const auto channel = text_member(issued.fields, "channel");
    if (member(issued.fields, "accepted") != true) {
      // Another job's write may have arrived although it failed, and the channel is then that job's.
      const auto writer = last_writers_.find(channel);
      const bool is_of_a_job = issued.job || member(issued.fields, "issued_by") == "step";
      if (is_of_a_job && writer != last_writers_.end() && writer->second != issued.job) forget(channel);
      return;
    }
    forget(channel);
    const auto& safe = member(issued.fields, "safe");
    const auto& value = member(issued.fields, "value");
    if (safe.is_null() || value == safe || text_member(issued.fields, "step_kind") == "safe_shutdown") return;
    last_writers_[channel] = issued.job;
    writes_[issued.job][channel] = {value, safe, issued.seq};
  }

  void finish_job(const event& finished, audit_state& run) {
    const auto left = writes_.extract(finished.job);
    const auto tidying = tidying_since_.extract(finished.job);
    if (!left || text_member(finished.fields, "outcome") == "PASS") return;
    for (const auto& [channel, write] : left.mapped()) {
      if (tidying && write.seq > tidying.mapped()) continue;
      run.report(
          "left-unsafe",
          fmt::format("{} did not pass, and left channel '{}' at {} instead of its safe value {}",
                      job_name(finished.job), channel, to_display(write.value), to_display(write.safe)),
          {write.seq, finished.seq});
    }
  }

  /// Both hold only the writes that still leave a channel unsafe and unreported.
  std::map<std::string, job_key> last_writers_;
  std::map<job_key, std::map<std::string, unsafe_write>> writes_;
  /// Jobs that failed first and whose teardown has gone well since. What that teardown writes is meant to
  /// stay.
  std::map<job_key, std::uint64_t> tidying_since_;
  std::vector<event> written_off_;
};

}  // namespace

std::unique_ptr<checker> check_verdicts() {
  return std::make_unique<verdicts>();
}

std::unique_ptr<checker> check_teardown() {
  return std::make_unique<teardown_runs>();
}

std::unique_ptr<checker> check_safe_outputs() {
  return std::make_unique<safe_outputs>();
}

}  // namespace troupe::audit
