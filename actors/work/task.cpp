#include "actors/work/task.hpp"

#include "actors/work/work_run.hpp"

namespace troupe {
namespace {

class task_actor : public actor_of<task_actor> {
 public:
  task_actor(std::shared_ptr<const job_setting> job, const step& entry, step_values results)
      : job_(std::move(job)),
        results_(std::move(results)),
        site_{*this, *job_, entry, 1, results_, nullptr},
        run_(site_, [this] {
          site_.emit(event_kind::task_stopping, {{"task", site_.entry.spawns}});
        }) {}

  job_id job() const override { return job_->id; }

  void on(task::begin& request) {
    parent_ = sender();
    reply(acknowledged{request.id});
    run_.start([this, id = request.id](work_result result) { conclude(id, std::move(result)); });
  }

  void on(task::stop& request) { run_.stop(stop_cause::request, request.grace, {}); }
  void on(plugin::died& news) { send(parent_, std::move(news)); }
  void on(task::dismiss&) { quit(); }

  void on(supervision::evict& request) {
    if (has_ended_) return reply(acknowledged{request.id});
    evictors_.emplace_back(request.id, sender());
    run_.stop(stop_cause::request, plugin::grace_period, {});
  }

 private:
  /// Its call may still be running, so its locks must stay held: the job hears nothing, and its successor
  /// evicts the call before it frees them.
  void fail(const std::string& cause) override {
    actor::fail(cause);
    if (std::exchange(has_ended_, true)) return;
    announce_end(work_result::ending(outcome::error, cause));
    acknowledge_evictions();
  }

  std::string_view reason_for(const work_result& result) const {
    if (result.killed) return "killed";
    if (run_.stopped_by() == stop_cause::request) return "stopped";
    if (result.result == outcome::timeout) return "timeout";
    return is_good(result.result) ? "completed" : "failed";
  }

  void announce_end(const work_result& result) {
    site_.emit(event_kind::task_finished,
               {{"task", site_.entry.spawns},
                {"reason", reason_for(result)},
                {"outcome", to_string(result.result)},
                {"error", result.error.empty() ? json() : json(result.error)},
                {"measurements", result.measurements}},
               is_good(result.result) ? severity::info : severity::warning);
  }

  void conclude(const ticket& id, work_result result) {
    if (std::exchange(has_ended_, true)) return;
    announce_end(result);
    send(parent_, task::ended{id, result.result, std::move(result.error), std::move(result.values),
                              std::move(result.measurements)});
    acknowledge_evictions();
  }

  void acknowledge_evictions() {
    for (const auto& [eviction, successor] : std::exchange(evictors_, {}))
      send(successor, acknowledged{eviction});
  }

  std::shared_ptr<const job_setting> job_;
  address parent_;
  step_values results_;
  work_site site_;
  work_run run_;
  bool has_ended_ = false;
  std::vector<std::pair<ticket, address>> evictors_;
};

}  // namespace

std::unique_ptr<actor> make_task(std::shared_ptr<const job_setting> job, const step& entry,
                                 step_values results) {
  return std::make_unique<task_actor>(std::move(job), entry, std::move(results));
}

}  // namespace troupe
