#include "service/editor/bounded_simulation.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <ctime>
#include <future>
#include <sstream>

#include "engine/running/execute.hpp"
#include "records/planning/line_report.hpp"
#include "records/planning/timeline_writer.hpp"

namespace troupe::editor {
namespace {

constexpr std::time_t most_processor_seconds = 5;
constexpr std::uint64_t most_events_drawn = 20'000;
constexpr int low_priority = 10;

struct out_of_time {};

class simulation_reader : public event_sink {
 public:
  void write(const event& happened) override {
    line_.write(happened);
    length_ = happened.t;
    if (happened.kind == event_kind::job_finished) ++outcomes_[text_member(happened.fields, "outcome")];
    if (happened.kind == event_kind::job_finished || happened.kind == event_kind::step_finished)
      note_fault(happened);
    if (!timeline_) return;
    timeline_->write(happened);
    drawn_length_ = happened.t;
    if (happened.seq >= most_events_drawn) timeline_.reset();
  }

  json finish() {
    timeline_.reset();
    return {{"duration_s", to_seconds(length_)},
            {"line", line_.to_json()},
            {"outcomes", outcomes_},
            {"first_fault", first_fault_},
            {"timeline_s", to_seconds(drawn_length_)},
            {"timeline", json::parse(drawn_.str())}};
  }

 private:
  void note_fault(const event& ended) {
    const auto verdict = text_member(ended.fields, "outcome");
    if (!first_fault_.is_null() || verdict == "PASS" || verdict == "SKIP") return;
    first_fault_ = {
        {"step", ended.step}, {"outcome", verdict}, {"error", text_member(ended.fields, "error")}};
  }

  line_report line_;
  std::map<std::string, int> outcomes_;
  json first_fault_;
  duration length_{};
  duration drawn_length_{};
  std::ostringstream drawn_;
  std::optional<timeline_writer> timeline_{std::in_place, drawn_};
};

json simulate_on_this_thread(const run_setup& setup, const std::function<bool()>& is_unwanted) {
  ::setpriority(PRIO_PROCESS, static_cast<id_t>(::gettid()), low_priority);
  // An abort would not do to end it, because teardown could loop too.
  const auto watch_the_time = [&is_unwanted, asked = 0U]() mutable {
    if (++asked % 64 != 0) return 0;
    std::timespec used{};
    ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    if (used.tv_sec >= most_processor_seconds || is_unwanted()) throw out_of_time{};
    return 0;
  };
  simulation_reader reader;
  bool finished = false;
  try {
    finished = execute_simulated(setup, {&reader}, {.signals = watch_the_time}).finished;
  } catch (const out_of_time&) {
    finished = false;
  }
  auto result = reader.finish();
  result["finished"] = finished;
  result["stand_ins"] = setup.stand_ins;
  return result;
}

}  // namespace

json simulate_within_bounds(const run_setup& setup, const std::function<bool()>& is_unwanted) {
  // A thread of its own, since a lowered priority cannot be raised again.
  return std::async(std::launch::async, simulate_on_this_thread, std::cref(setup), is_unwanted).get();
}

}  // namespace troupe::editor
