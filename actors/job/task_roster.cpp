#include "actors/job/task_roster.hpp"

#include <fmt/format.h>

#include "actors/work/task.hpp"

namespace troupe {

void task_roster::spawn(const work_site& site, std::vector<std::string>& locks, std::function<void()> done) {
  const auto& handle = site.entry.spawns;
  auto& spawned = job_->record.tasks;
  if (std::any_of(spawned.begin(), spawned.end(),
                  [&](const auto& earlier) { return earlier.first == handle; })) {
    throw std::runtime_error(
        fmt::format("the task '{}' has already been spawned in this job, and a task runs only once", handle));
  }
  // A missing value or plugin is the spawn step's own error, not a task's that nobody might collect.
  make_work(site);

  const auto& key = job_->setting->key;
  auto& task = tasks_.try_emplace(handle, job_->self, site.entry).first->second;
  task.worker = job_->self.spawn(fmt::format("task:{}/{}/{}{}", job_->setting->slot->index, key.cycle, handle,
                                             job_->setting->name_suffix()),
                                 make_task(job_->setting, site.entry, job_->record.results));
  task.locks = std::exchange(locks, {});
  spawned.emplace_back(handle, task.worker);
  if (site.entry.writes_channels()) job_->record.duty = safe_duty::task_writes_outputs;
  json fields{{"task", handle}};
  if (!task.locks.empty()) fields["locks"] = task.locks;
  site.emit(event_kind::task_spawned, std::move(fields));
  const auto id = task.reports.open([this, &task, done = std::move(done)](message& body) {
    auto* ended = body.as<task::ended>();
    ended == nullptr ? done() : take_end(task, *ended);
  });
  job_->self.send(task.worker, task::begin{id});
}

void task_roster::take_end(entry& task, task::ended& ended) {
  task.reports.close();
  const auto& spawner = *task.spawner;
  if (!is_good(ended.result)) {
    job_->record.warnings.push_back(fmt::format("the background task '{}' ended as {}{}{}", spawner.spawns,
                                                to_string(ended.result), ended.error.empty() ? "" : ": ",
                                                ended.error));
  }
  if (spawner.values_are_read) job_->record.results[spawner.id] = ended.values;
  if (ended.result == outcome::aborted) on_abort_(ended.error);
  holdings_->end_use(std::exchange(task.locks, {}), task.releases);
  task.releases.then([this, &task, ended = std::move(ended)] {
    task.result = ended;
    for (const auto& waiting : std::vector(listeners_)) {
      if (const auto listener = waiting.lock()) (*listener)();
    }
  });
}

const task::ended* task_roster::result_of(const std::string& handle) const {
  const auto& result = tasks_.at(handle).result;
  return result ? &*result : nullptr;
}

work_result task_roster::result_for(const task_work& control) const {
  const auto& handle = control.handle;
  if (!has(handle)) {
    return work_result::ending(
        outcome::error,
        fmt::format("the task '{}' was never spawned, so it has no result to collect", handle));
  }
  const auto& task = tasks_.at(handle);
  const auto& ended = task.result.value();
  work_result result{.values = ended.values.is_null() ? json::object() : ended.values,
                     .counts = control.propagate_failure};
  if (!control.propagate_failure) return result;
  result.measurements = ended.measurements;
  if (!is_good(ended.result)) {
    result.result = outcome::fail;
    result.error = fmt::format("the task '{}' ended as {}{}{}", handle, to_string(ended.result),
                               ended.error.empty() ? "" : ": ", ended.error);
  } else if (task.cut_short) {
    result.result = outcome::fail;
    result.error = fmt::format("the task '{}' had to be stopped before it had finished", handle);
  }
  return result;
}

work_result task_roster::collect(const task_work& control) {
  if (has(control.handle)) return result_for(control);
  if (control.propagate_failure) {
    if (job_->record.book.verdict() == outcome::pass) return result_for(control);
    // The fault that made the job skip the spawn is its verdict, and an ERROR would hide that.
    excused_.insert(control.handle);
  }
  return {.result = outcome::skip, .counts = false};
}

/// A job that is still passing has collected no failure, so each one that is found here was missed.
void task_roster::judge_missed_joins() {
  auto& book = job_->record.book;
  if (book.verdict() != outcome::pass || (tasks_.empty() && excused_.empty())) return;
  std::set<std::string_view> judged;
  const auto& steps = job_->loaded().steps;
  for (step_index index = 0; index < steps.size(); ++index) {
    const auto* control = std::get_if<task_work>(&steps[index].work);
    if (control == nullptr || !control->propagate_failure) continue;
    const bool is_owed = has(control->handle) || excused_.contains(control->handle);
    if (!is_owed || !judged.insert(control->handle).second) continue;
    auto result = result_for(*control);
    if (is_good(result.result)) continue;
    step_progress progress{.index = index, .open_attempt = book.begin(index)};
    job_->finish_attempt(progress, std::move(result));
  }
}

void task_roster::stop(const std::string& handle) {
  auto& task = tasks_.at(handle);
  task.stopping = true;
  if (task.reports.is_open()) job_->self.send(task.worker, task::stop{job_->record.grace()});
}

std::shared_ptr<void> task_roster::on_end(std::function<void()> listener) {
  std::erase_if(listeners_, [](const auto& waiting) { return waiting.expired(); });
  auto token = std::make_shared<std::function<void()>>(std::move(listener));
  listeners_.push_back(token);
  return token;
}

void task_roster::stop_and_await(const std::vector<std::string>& handles, std::shared_ptr<void>& listening,
                                 std::function<void()> done) {
  const auto finish_if_ended = [this, handles, &listening, done = std::move(done)] {
    const auto has_ended = [this](const std::string& handle) { return result_of(handle) != nullptr; };
    if (!std::ranges::all_of(handles, has_ended)) return;
    job_->self.defer(done);
    listening.reset();
  };
  for (const auto& handle : handles) {
    auto& task = tasks_.at(handle);
    if (task.reports.is_open() && !has_stop_step(handle)) task.cut_short = true;
    stop(handle);
  }
  listening = on_end(finish_if_ended);
  finish_if_ended();
}

void task_roster::stop_all(bool only_writers, std::function<void()> done) {
  std::vector<std::string> handles;
  for (const auto& [handle, task] : tasks_) {
    if (!task.result && (!only_writers || task.spawner->writes_channels())) handles.push_back(handle);
  }
  stop_and_await(handles, stopping_all_, [this, only_writers, done = std::move(done)] {
    if (!only_writers) judge_missed_joins();
    done();
  });
}

std::vector<std::string> task_roster::in_the_way_of(const step& next) const {
  std::vector<std::string> handles;
  if (next.kind != method_kind::safe_shutdown && !job_->record.route.ended_early()) return handles;
  for (const auto& [handle, task] : tasks_) {
    if (task.result || task.spawner->kind == method_kind::safe_shutdown) continue;
    if (would_undo(task, next) || would_block(task, next)) handles.push_back(handle);
  }
  return handles;
}

bool task_roster::has_stop_step(const std::string& handle) const {
  return std::ranges::any_of(job_->loaded().steps, [&](const step& other) {
    const auto* control = std::get_if<task_work>(&other.work);
    return control != nullptr && control->stops && control->handle == handle;
  });
}

bool task_roster::would_undo(const entry& task, const step& next) const {
  if (next.kind != method_kind::safe_shutdown || !task.spawner->writes_channels()) return false;
  if (task.spawner->channels().empty()) return false;
  if (next.channels().empty()) return true;
  const auto values = job_->setting->placeholders();
  const auto written = expand_text(task.spawner->channels()[0]->channel, values);
  return std::ranges::any_of(next.channels(), [&](const channel_value* target) {
    return expand_text(target->channel, values) == written;
  });
}

/// A job that ends early may have passed over the `stop` or `join` that its teardown relies on.
bool task_roster::would_block(const entry& task, const step& next) const {
  if (!job_->record.route.ended_early()) return false;
  const auto& handle = task.spawner->spawns;
  const auto* awaits = std::get_if<task_work>(&next.work);
  const bool joins_it = awaits != nullptr && !awaits->stops && awaits->handle == handle;
  const auto is_its_lock = [&](const std::string& name) {
    return !holdings_->is_created(name) && std::ranges::find(task.locks, name) != task.locks.end();
  };
  const bool needs_its_lock =
      next.locking != lock_mode::release &&
      std::ranges::any_of(expand_lock_names(next.locks, job_->setting->placeholders()), is_its_lock);
  if (!joins_it && !needs_its_lock) return false;
  return std::ranges::any_of(job_->loaded().steps, [&](const step& other) {
    const auto* control = std::get_if<task_work>(&other.work);
    return other.part != stage::teardown && control != nullptr && control->handle == handle &&
           (control->stops || needs_its_lock);
  });
}

void task_roster::stop_within(duration grace) {
  for (auto& [handle, task] : tasks_) {
    task.stopping = true;
    if (task.reports.is_open()) job_->self.send(task.worker, task::stop{grace});
  }
}

void task_roster::hurry() {
  for (const auto& [handle, task] : tasks_) {
    if (task.stopping) stop(handle);
  }
}

bool task_roster::any_stopping() const {
  return std::ranges::any_of(tasks_,
                             [](const auto& task) { return task.second.stopping && !task.second.result; });
}

bool task_roster::any_running() const {
  return std::any_of(tasks_.begin(), tasks_.end(), [](const auto& task) { return !task.second.result; });
}

bool task_roster::holds_locks() const {
  return std::any_of(tasks_.begin(), tasks_.end(),
                     [](const auto& task) { return !task.second.locks.empty(); });
}

}  // namespace troupe
