#pragma once

#include <random>

#include "actors/runtime/deadline_queue.hpp"
#include "actors/runtime/runtime.hpp"

namespace troupe {

/// Runs the actors on the calling thread. A seed picks which actor goes next, and the clock jumps to the next
/// deadline when none can.
class virtual_runtime : public runtime {
 public:
  struct options {
    std::uint64_t seed = 0;
    /// How long only samplers may run before the jobs count as stuck.
    duration patience = std::chrono::hours(24);
    /// The chance that a job dies in place of a turn.
    double job_death_rate = 0;
    /// A job that keeps dying gives up its teardown, which is no fault of the engine's.
    int most_job_deaths = 12;
    /// Aborts, each before the turn with that number. All but the first hurry.
    std::vector<std::uint64_t> aborts_at_turn;
    /// A slot to abort alone, as an operator does, and before which turn. The others then need what it
    /// leaves.
    std::optional<std::pair<std::string, std::uint64_t>> slot_abort;
    /// The turn that an exception ends, unless it is a job's, and how many tries at its message fail.
    std::optional<std::pair<std::uint64_t, int>> exception;
    /// The clock jumps ahead by so much before each of these turns, as when the process is suspended.
    std::vector<std::pair<std::uint64_t, duration>> stalls;
    /// Gives up after so many turns; 0 for never.
    std::uint64_t most_turns = 0;
    /// Asked now and then; each increase of the count is one more abort.
    std::function<int()> signals;
  };

  explicit virtual_runtime(options chosen);
  ~virtual_runtime() override { shut_down(); }

  duration now() const override { return now_; }
  bool is_virtual() const override { return true; }
  deadline_key post_at(duration due, const address& to, message body, bool periodic) override;
  void cancel(const deadline_key& key) override { deadlines_.cancel(key); }

  /// For the simulated network, which is no actor.
  void call_at(duration due, std::function<void()> action, bool periodic) {
    deadlines_.add(due, {nullptr, {}, periodic, std::move(action)});
  }

  /// Returns false if the run can never set `finished`.
  bool run_until(const bool& finished);
  std::uint64_t turns() const { return turns_; }

 protected:
  void before_turn(const actor& self, envelope& arrived) override;
  void after_turn(const turn& taken) override;

  duration now_{};
  deadline_queue deadlines_;

 private:
  void abort_if_due();
  /// Returns false if nothing is left to try.
  bool wait_or_stall();

  options options_;
  std::mt19937_64 random_;
  std::uint64_t turns_ = 0;
  std::size_t aborts_sent_ = 0;
  std::size_t stalls_done_ = 0;
  duration quiet_since_{};
  int fruitless_stalls_ = 0;
};

}  // namespace troupe
