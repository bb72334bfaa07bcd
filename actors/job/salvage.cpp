#include "actors/job/salvage.hpp"

namespace troupe {

void salvage::start(const std::string& cause, std::function<void()> done) {
  auto& record = job_->record;
  record.book.cap(outcome::error, cause);
  record.duty = safe_duty::job_died;
  record.route.stop();
  leave_pool_queues();
  for (const auto& [handle, task] : record.tasks) evict(task);
  evict(job_->setting->desk);
  evict(job_->setting->plugins);
  evict(job_->setting->channels);
  evictions_.then([this, cause, done = std::move(done)] {
    end_steps(cause);
    evict(job_->setting->monitor);
    evict(job_->setting->sharing);
    evict(job_->setting->locks);
    for (const auto& [index, station] : *job_->setting->pool_stations) evict(station);
    evictions_.then([this, cause, done] {
      end_waits(cause);
      done();
    });
  });
}

void salvage::evict(const address& from) {
  if (from) job_->self.send(from, supervision::evict{evictions_.add()});
}

void salvage::evict(const job_setting::directory& all) {
  for (const auto& [name, one] : all) evict(one);
}

/// A station must not stand idle, offered to the dead job, while that job's calls take their time to stop.
void salvage::leave_pool_queues() {
  for (auto& progress : job_->record.running) {
    if (progress.index) continue;
    job_->announce_leaving_pool(progress);
    for (const auto& [index, station] : *job_->setting->pool_stations) evict(station);
  }
}

void salvage::end_steps(const std::string& cause) {
  for (auto& progress : job_->record.running) {
    if (progress.started) job_->finish_attempt(progress, work_result::ending(outcome::error, cause));
    job_->announce_leaving_pool(progress);
  }
}

/// A step on the way out that had not started yet still has to switch something off.
bool salvage::put_back(step_progress& progress) {
  auto& record = job_->record;
  const auto index = progress.index.value_or(progress.first_pool_station);
  const bool is_leaving =
      record.route.now() == flow::phase::teardown || record.route.now() == flow::phase::closing;
  if (!is_leaving || progress.ending) return false;
  if (!job_->setting->run->recipe.has_standing_bench()) return false;
  if (progress.open_attempt != 0) record.book.withdraw(index);
  record.route.put_back(index);
  return true;
}

/// A step that waited for a lock ends only now that it has left the lock's queue.
void salvage::end_waits(const std::string& cause) {
  for (auto& progress : job_->record.running) {
    if (put_back(progress)) continue;
    if (progress.open_attempt != 0 || job_->forfeit_pool_station(progress))
      job_->finish_attempt(progress, work_result::ending(outcome::error, cause));
    job_->report_to_flow(progress);
  }
  job_->record.running.clear();
}

}  // namespace troupe
