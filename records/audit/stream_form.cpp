#include <fmt/format.h>

#include "records/audit/checker.hpp"

namespace troupe::audit {
namespace {

class stream_form : public checker {
 public:
  void check(const event& happened, audit_state& run) override {
    const auto report = [&](std::string message) {
      run.report("stream-form", std::move(message), {happened.seq});
    };
    if (happened.seq != seq_ + 1) report(fmt::format("seq is {} where {} was due", happened.seq, seq_ + 1));
    if (happened.t < time_)
      report(fmt::format("time goes back from {} s to {} s", to_seconds(time_), to_seconds(happened.t)));
    if (begun_ == (happened.kind == event_kind::run_started))
      report(begun_ ? "run.started is not the first event" : "the first event is not run.started");
    if (kind_ == event_kind::run_finished) report("an event follows run.finished");
    begun_ = true;
    finished_ = finished_ || happened.kind == event_kind::run_finished;
    seq_ = happened.seq;
    time_ = happened.t;
    kind_ = happened.kind;
  }

  void finish(audit_state& run) override {
    if (finished_) return;
    run.report("cut-short", "the events end without run.finished", std::vector(begun_ ? 1 : 0, seq_));
  }

 private:
  bool begun_ = false;
  bool finished_ = false;
  std::uint64_t seq_ = 0;
  duration time_{};
  event_kind kind_ = event_kind::unknown;
};

}  // namespace

std::unique_ptr<checker> check_stream_form() {
  return std::make_unique<stream_form>();
}

}  // namespace troupe::audit
