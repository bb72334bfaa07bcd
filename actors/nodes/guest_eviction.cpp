#include "actors/nodes/guest.hpp"

namespace troupe {

void guest::evict(duration lease_ends, std::function<void(std::vector<std::string>)> done) {
  wire_.reset();
  tokens_.clear();
  lease_ends_ = lease_ends;
  evicted_ = std::move(done);
  // Waiters go at once, latest first, so that nothing is granted to a station that is gone.
  for (auto claim = claims_.rbegin(); claim != claims_.rend(); ++claim) {
    if (claim->second.token.empty()) withdraw(claim->second);
  }
  std::erase_if(claims_, [](const auto& claim) { return claim.second.token.empty(); });
  for (const auto& [id, channel] : subscriptions_) things_->gateway().send(channel, channel::unwatch{id});
  stop_calls();
}

ticket guest::ticket_as(job_id job) {
  auto id = replies_.add();
  id.job = job;
  return id;
}

void guest::withdraw(const guest_claim& claim) {
  const bool is_lock = hosted::kind_of(claim.label) == hosted::lock;
  things_->gateway().send(
      claim.at, is_lock ? message(lock::release{claim.id, claim.id}) : message(pool::leave{claim.id}));
  things_->give_back(claim.label);
}

void guest::stop_calls() {
  for (const auto& [theirs, job] : jobs_) {
    for (const auto& [label, used] : job.used)
      things_->gateway().send(used, supervision::evict{ticket_as(job.id)});
  }
  replies_.then([this] { secure_channels(); });
}

void guest::secure_channels() {
  for (const auto& [theirs, job] : jobs_) {
    for (const auto& [label, used] : job.used) {
      if (hosted::kind_of(label) == hosted::channel)
        things_->gateway().send(used, channel::secure{ticket_as(job.id), {name_, 1}});
    }
  }
  replies_.then([this] { clean_up_plugins(); });
}

void guest::clean_up_plugins() {
  for (const auto& [key, instance] : slot_plugins_) {
    if (!is_idle())
      cleanups_.add(key.first, instance.at, {.kind = call_kind::cleanup, .context = instance.user},
                    cleanup_limit);
  }
  cleanups_.then([this](std::vector<std::string> failures) {
    for (const auto& [key, instance] : slot_plugins_)
      things_->gateway().send(instance.at, supervision::retire{replies_.add()});
    replies_.then([this, failures = std::move(failures)] {
      const auto free_claims = [this, failures] {
        for (const auto& [request, claim] : claims_) {
          withdraw(claim);
          claim.count_in(things_->busy(), things_->gateway().now());
        }
        claims_.clear();
        things_->gateway().defer([done = std::move(evicted_), failures] { done(failures); });
      };
      claims_.empty() ? free_claims() : lease_.start_at(lease_ends_, free_claims);
    });
  });
}

}  // namespace troupe
