#include <fmt/format.h>

#include "actors/job/task_roster.hpp"

namespace troupe {
namespace {

/// A `stop` or a `join`.
class await_task_work : public work {
 public:
  await_task_work(const work_site& site, const task_work& control) : work(site), control_(control) {}

  std::string awaited() const override { return fmt::format("the task '{}' to end", control_.handle); }

 private:
  void begin() override {
    auto& tasks = *site_.tasks;
    if (!tasks.has(control_.handle)) {
      return finish(control_.propagate_failure
                        ? work_result::ending(
                              outcome::error,
                              fmt::format("the task '{}' was never spawned, so it has no result to collect",
                                          control_.handle))
                        : work_result{.result = outcome::skip, .counts = false});
    }
    if (control_.stops) tasks.stop(control_.handle);
    listening_ = tasks.on_end([this] { collect(); });
    collect();
  }

  void collect() {
    const auto* ended = site_.tasks->result_of(control_.handle);
    if (ended == nullptr) return;
    listening_.reset();
    work_result result{.values = ended->values.is_null() ? json::object() : ended->values,
                       .counts = control_.propagate_failure};
    if (control_.propagate_failure) result.measurements = ended->measurements;
    if (control_.propagate_failure && !is_good(ended->result)) {
      result.result = outcome::fail;
      result.error = fmt::format("the task '{}' ended as {}{}{}", control_.handle, to_string(ended->result),
                                 ended->error.empty() ? "" : ": ", ended->error);
    } else if (control_.propagate_failure && site_.tasks->was_cut_short(control_.handle)) {
      result.result = outcome::fail;
      result.error = fmt::format("the task '{}' had to be stopped before it had finished", control_.handle);
    }
    finish(std::move(result));
  }

  void interrupt(stop_cause, duration) override {
    listening_.reset();
    finish();
  }

  const task_work& control_;
  std::shared_ptr<void> listening_;
};

}  // namespace

std::unique_ptr<work> make_work(const work_site& site, const task_work& control) {
  return std::make_unique<await_task_work>(site, control);
}

}  // namespace troupe
