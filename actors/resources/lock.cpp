#include "actors/resources/resources.hpp"
#include "actors/resources/waiting_line.hpp"

namespace troupe {
namespace {

class lock_actor : public actor_of<lock_actor> {
 public:
  explicit lock_actor(std::string resource) : resource_(std::move(resource)) {}

  void on(lock::acquire& request) {
    claim arrived{request.id, sender(), std::move(request.owner), std::move(request.step)};
    if (!line_.empty()) announce(event_kind::lock_waiting, arrived, line_.holder().owner.slot);
    line_.join(std::move(arrived));
    if (line_.is_holder(request.id)) grant();
  }

  void on(lock::release& request) {
    reply(lock::released{request.id, remove(request.acquired, request.timed_out)});
  }

  void on(supervision::evict& request) {
    for (const auto& id : line_.tickets_of(request.id.job)) remove(id, false);
    reply(acknowledged{request.id});
  }

 private:
  struct claim {
    ticket id;
    address job;
    job_key owner;
    std::string step;
  };

  void grant() {
    announce(event_kind::lock_granted, line_.holder());
    send(line_.holder().job, lock::granted{line_.holder().id});
  }

  /// Returns the slot that the ticket was waiting behind.
  std::string remove(const ticket& id, bool timed_out) {
    const bool held = line_.is_holder(id);
    const auto left = line_.leave(id);
    if (!left) return {};
    auto in_the_way = held ? std::exchange(last_holder_, left->owner.slot) : line_.holder().owner.slot;
    if (timed_out) announce(event_kind::lock_timeout, *left, in_the_way);
    if (held || !timed_out) announce(held ? event_kind::lock_released : event_kind::lock_withdrawn, *left);
    if (held && !line_.empty()) grant();
    return in_the_way;
  }

  void announce(event_kind kind, const claim& about, const std::optional<std::string>& holder = {}) {
    event happened{kind, about.owner, about.step, json::object(),
                   kind == event_kind::lock_timeout ? severity::error : severity::info};
    happened.fields["resource"] = resource_;
    if (holder) happened.fields["holder"] = *holder;
    emit(std::move(happened));
  }

  std::string resource_;
  waiting_line<claim> line_;
  std::string last_holder_;
};

}  // namespace

std::unique_ptr<actor> make_lock(std::string resource) {
  return std::make_unique<lock_actor>(std::move(resource));
}

}  // namespace troupe
