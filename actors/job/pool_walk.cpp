#include "actors/job/pool_walk.hpp"

namespace troupe {

void pool_walk::start(std::vector<step_index> stations, std::function<void()> done) {
  pool_stations_ = std::move(stations);
  done_ = std::move(done);
  progress_->first_pool_station = pool_stations_.front();
  ask_next();
}

void pool_walk::ask_next() {
  const auto asked = requests_.size();
  if (asked == pool_stations_.size()) return announce_wait();
  requests_.push_back(std::make_unique<exchange>(job_->self));
  const auto id = requests_.back()->open(
      [this, asked](message& body) { is_any<pool::offer>(body) ? accept(asked) : ask_next(); });
  job_->self.send(job_->setting->pool_stations->at(pool_stations_[asked]), pool::request{id});
}

void pool_walk::announce_wait() {
  json ids = json::array();
  for (const auto station : pool_stations_) ids.push_back(job_->loaded().steps[station].id);
  job_->emit(event_kind::pool_waiting, {},
             {{"group", group()}, {"stations", std::move(ids)}, {"indexes", pool_stations_}});
  progress_->waiting_in_group = group();
}

void pool_walk::accept(std::size_t offered) {
  auto kept = std::move(requests_[offered]);
  kept->close();
  progress_->waiting_in_group.clear();
  leave();
  requests_[offered] = std::move(kept);
  progress_->index = pool_stations_[offered];
  progress_->holds_pool_station = true;
  job_->announce_pool_station(event_kind::pool_granted, pool_stations_[offered]);
  done_();
}

void pool_walk::leave() {
  job_->announce_leaving_pool(*progress_);
  for (std::size_t asked = 0; asked < requests_.size(); ++asked) {
    if (const auto request = std::move(requests_[asked])) {
      job_->self.send(job_->setting->pool_stations->at(pool_stations_[asked]), pool::leave{request->id()});
    }
  }
}

}  // namespace troupe
