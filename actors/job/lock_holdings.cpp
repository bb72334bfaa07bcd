#include "actors/job/lock_holdings.hpp"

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
  held_[name] = {granted, 1};
}

void lock_holdings::keep(const std::vector<std::string>& names) {
  for (const auto& name : names) held_.at(name).created = true;
}

void lock_holdings::end_use(const std::vector<std::string>& names, gathering& acknowledgements) {
  for (auto name = names.rbegin(); name != names.rend(); ++name) {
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
  job_->self.send(job_->setting->locks.at(name), lock::release{acknowledgements.add(), lock->second.id});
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
  deadline_.start(entry.lock_timeout, [this] {
    give_up(work_result::ending(outcome::error, fmt::format("the lock '{}' was not free within {} s",
                                                            awaited(), to_seconds(entry_->lock_timeout))),
            true);
  });
  take_next();
}

void lock_acquisition::take_next() {
  while (taken_ < names_->size() && holdings_->is_created(awaited()))
    holdings_->use_again((*names_)[taken_++]);
  if (taken_ == names_->size()) {
    deadline_.cancel();
    return job_->self.defer([done = std::move(done_)] { done({}); });
  }
  const auto id = request_.expect<lock::granted>([this](const lock::granted& grant) {
    holdings_->add((*names_)[taken_++], grant.id);
    take_next();
  });
  job_->self.send(job_->setting->locks.at(awaited()), lock::acquire{id, job_->setting->key, entry_->id});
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
  job_->self.send(job_->setting->locks.at(awaited()), lock::release{id, request_.id(), timed_out});
  holdings_->end_use({names_->begin(), names_->begin() + static_cast<std::ptrdiff_t>(taken_)}, returned_);
  returned_.then([this] { std::exchange(done_, {})(std::move(failure_)); });
}

}  // namespace troupe
