#include "service/server/served_route.hpp"

#include <sys/resource.h>
#include <unistd.h>

namespace troupe::http {
namespace {

constexpr int most_slow_calls = 2;
constexpr int slow_call_niceness = 10;
/// How often a call that waits for its turn looks whether it is still wanted.
constexpr auto glance_gap = std::chrono::milliseconds(50);

void refuse_if_abandoned(const client_link& link) {
  if (link.is_abandoned()) throw rejection{503, "the service is stopping, or the client closed its end"};
}

}  // namespace

std::optional<std::vector<std::string>> served_route::match(const std::string& path) const {
  std::vector<re2::StringPiece> groups(static_cast<std::size_t>(pattern_.NumberOfCapturingGroups()) + 1);
  if (!pattern_.Match(path, 0, path.size(), RE2::ANCHOR_BOTH, groups.data(), static_cast<int>(groups.size())))
    return {};
  return std::vector<std::string>(groups.begin() + 1, groups.end());
}

response served_route::call(const request& asked, client_link& link) {
  if (target_.runs == pace::quick) return target_.handle(asked);
  const auto turn = await_turn(link);
  refuse_if_abandoned(link);
  // On Linux this lowers only the calling thread, which ends with the request.
  const auto thread = static_cast<id_t>(::gettid());
  ::setpriority(PRIO_PROCESS, thread, ::getpriority(PRIO_PROCESS, thread) + slow_call_niceness);
  try {
    return target_.handle(asked);
  } catch (const std::exception&) {
    refuse_if_abandoned(link);
    throw;
  }
}

std::shared_ptr<void> served_route::await_turn(client_link& link) {
  link.set_waiting(true);
  std::unique_lock lock(mutex_);
  while (!turn_ended_.wait_for(lock, glance_gap, [this] { return calls_ < most_slow_calls; }))
    refuse_if_abandoned(link);
  ++calls_;
  lock.unlock();
  link.set_waiting(false);
  const auto end_turn = [this](void*) {
    const std::lock_guard ending(mutex_);
    --calls_;
    turn_ended_.notify_one();
  };
  return {nullptr, end_turn};
}

}  // namespace troupe::http
