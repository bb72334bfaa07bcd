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
    if (!tasks.has(control_.handle)) return finish(tasks.collect(control_));
    if (control_.stops) tasks.stop(control_.handle);
    listening_ = tasks.on_end([this] { collect(); });
    collect();
  }

  void collect() {
    if (site_.tasks->result_of(control_.handle) == nullptr) return;
    listening_.reset();
    finish(site_.tasks->collect(control_));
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
