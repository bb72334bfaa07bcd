#include "actors/job/lock_holdings.hpp"

#include "config/invariant.hpp"

#include <fmt/format.h>

namespace troupe {

bool lock_holdings::is_created(const std::string& name) const {
  const auto found = held_.find(name);
  return found != held_.end() && found->second.created;
}

bool lock_holdings::any_created() const {
  return std::any_of(held_.begin(), held_.end(), [](const auto& lock) { return lock.second.created; });
}

void lock_holdings::add(const std::string& name, const ticket& granted) {
  const auto [lock, is_new] = held_.try_emplace(name, job_->self);
  invariant(is_new, "a job is not granted a lock that it holds");
  lock->second.uses = 1;
  lock->second.grant.resume(granted, [this, &held = lock->second](message& body) {
    if (!is_any<lock::inquire>(body)) return;
    held.reported_held_up = false;
    is_watched_ = true;
  });
}

void lock_holdings::report(bool held_up) {
  is_watched_ = false;
  for (auto& [name, lock] : held_) {
    if (!lock.reported_held_up) continue;
    is_watched_ = true;
    if (std::exchange(*lock.reported_held_up, held_up) != held_up)
      job_->self.send(job_->setting->locks.at(name), lock::holder_news{lock.grant.id(), held_up});
  }
}

void lock_holdings::keep(const std::vector<std::string>& names) {
  for (const auto& name : names) held_.at(name).created = true;
}

void lock_holdings::end_use(const std::vector<std::string>& names, gathering& acknowledgements) {
  for (auto name = names.rbegin(); name != names.rend(); ++name) {
    invariant(held_.at(*name).uses > 0, "each use of a lock ends once");
    --held_.at(*name).uses;
    release_if_unused(*name, acknowledgements);
  }
}

void lock_holdings::stop_keeping(const std::vector<std::string>& names, gathering& acknowledgements) {
  for (auto name = names.rbegin(); name != names.rend(); ++name) {
    if (!is_created(*name)) continue;
    held_.at(*name).created = false;
    release_if_unused(*name, acknowledgements);
  }
}

void lock_holdings::drop_all(gathering& acknowledgements) {
  std::vector<std::string> names;
  names.reserve(held_.size());
  for (const auto& [name, lock] : held_) names.push_back(name);
  stop_keeping(names, acknowledgements);
}

void lock_holdings::forget(const std::vector<std::string>& names) {
  stop_keeping(names, forgotten_);
}

void lock_holdings::release_if_unused(const std::string& name, gathering& acknowledgements) {
  const auto lock = held_.find(name);
  if (lock->second.created || lock->second.uses > 0) return;
  job_->self.send(job_->setting->locks.at(name),
                  lock::release{acknowledgements.add(), lock->second.grant.id()});
  held_.erase(lock);
}

lock_acquisition::lock_acquisition(const job_context& job, lock_holdings& holdings)
    : job_(&job), holdings_(&holdings), request_(job.self), deadline_(job.self), returned_(job.self) {}

void lock_acquisition::start(const step& entry, const std::vector<std::string>& names,
                             std::function<void(std::optional<work_result>)> done) {
  entry_ = &entry;
  names_ = &names;
  taken_ = 0;
  done_ = std::move(done);
  if (!is_patient()) start_clock(entry.lock_timeout);
  take_next();
}

bool lock_acquisition::is_patient() const {
  const bool is_leaving = entry_->part == stage::teardown || job_->record.phase == job_phase::closing;
  return is_leaving && job_->setting->run->recipe.has_standing_bench();
}

void lock_acquisition::start_clock(duration length) {
  deadline_.start(length, [this] {
    if (!is_patient()) return time_out();
    job_->self.send(job_->setting->locks.at(awaited()), lock::overdue{request_.id(), entry_->lock_timeout});
  });
}

void lock_acquisition::time_out() {
  give_up(work_result::ending(outcome::error, fmt::format("the lock '{}' was not free within {} s", awaited(),
                                                          to_seconds(entry_->lock_timeout))),
          true);
}

void lock_acquisition::take_next() {
  while (taken_ < names_->size() && holdings_->is_created(awaited()))
    holdings_->use_again((*names_)[taken_++]);
  if (taken_ == names_->size()) {
    deadline_.cancel();
    return job_->self.defer([done = std::move(done_)] { done({}); });
  }
  const auto id = request_.open([this](message& body) {
    if (const auto* more = body.as<lock::patience>())
      return more->left > duration::zero() ? start_clock(more->left) : time_out();
    request_.close();
    holdings_->add((*names_)[taken_++], body.get<lock::granted>().id);
    take_next();
  });
  if (is_patient()) start_clock(entry_->lock_timeout);
  job_->self.send(job_->setting->locks.at(awaited()),
                  lock::acquire{id, job_->setting->key, entry_->id, is_patient()});
}

void lock_acquisition::cancel(work_result instead) {
  if (is_waiting()) give_up(std::move(instead), false);
}

void lock_acquisition::give_up(work_result instead, bool timed_out) {
  failure_ = std::move(instead);
  deadline_.cancel();
  request_.close();
  const auto id = returned_.add([this, timed_out](message& body) {
    const auto& left = body.get<lock::released>();
    if (timed_out && !left.holder.empty()) failure_.error += fmt::format(": {} held it", left.holder);
    if (timed_out && !left.unreachable.empty()) failure_.error += ": " + left.unreachable;
  });
  job_->self.send(job_->setting->locks.at(awaited()),
                  lock::release{id, request_.id(), timed_out, timed_out ? entry_->lock_timeout : duration()});
  holdings_->end_use({names_->begin(), names_->begin() + static_cast<std::ptrdiff_t>(taken_)}, returned_);
  returned_.then([this] { std::exchange(done_, {})(std::move(failure_)); });
}

}  // namespace troupe
