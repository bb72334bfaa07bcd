#include "actors/resources/claim_queue.hpp"
#include "actors/resources/resources.hpp"

namespace troupe {
namespace {

class lock_actor : public actor_of<lock_actor> {
 public:
  explicit lock_actor(std::string resource) : resource_(std::move(resource)) {}

  void on(lock::acquire& request) {
    claim arrived{request.id, sender(), std::move(request.owner), std::move(request.step), request.patient};
    arrived.held_up_before = held_up_for();
    arrived.handovers_before = handovers_;
    patient_claims_ += request.patient ? 1 : 0;
    if (!queue_.empty()) announce(event_kind::lock_waiting, arrived, queue_.holder().owner.slot);
    queue_.join(std::move(arrived));
    if (queue_.is_holder(request.id)) return grant();
    inquire();
  }

  void on(lock::overdue& request) {
    overdue_.push_back(request);
    answer_overdue();
  }

  void on(lock::holder_news& news) {
    if (!queue_.is_holder(news.id)) return;
    held_up_so_far_ = held_up_for();
    held_up_since_ = news.held_up ? time_limit(now()) : time_limit();
    answer_overdue();
  }

  void on(lock::release& request) {
    reply(lock::released{
        request.id, remove(request.acquired, request.timed_out ? time_limit(request.limit) : time_limit())});
  }

  void on(supervision::evict& request) {
    for (const auto& id : queue_.tickets_of(request.id.job)) remove(id, {});
    reply(acknowledged{request.id});
  }

 private:
  struct claim {
    ticket id;
    address job;
    job_key owner;
    std::string step;
    bool patient = false;
    /// As they stood when it arrived.
    duration held_up_before{};
    std::uint64_t handovers_before = 0;
  };

  duration held_up_for() const {
    return held_up_so_far_ + (held_up_since_ ? now() - *held_up_since_ : duration());
  }

  /// A holder reports on itself only once a patient waiter needs to know.
  void inquire() {
    const auto waiting = patient_claims_ - (queue_.holder().patient ? 1 : 0);
    if (waiting > 0 && !std::exchange(has_inquired_, true))
      send(queue_.holder().job, lock::inquire{queue_.holder().id});
  }

  /// While the holder gets on with its work no time passes, so there is nothing to say.
  void answer_overdue() {
    if (!held_up_since_) return;
    for (const auto& asked : std::exchange(overdue_, {})) {
      const auto* waiter = queue_.find(asked.id);
      if (waiter == nullptr || queue_.is_holder(asked.id)) continue;
      const auto spent =
          held_up_for() - (waiter->handovers_before == handovers_ ? waiter->held_up_before : duration());
      send(waiter->job, lock::patience{asked.id, std::max(asked.limit - spent, duration::zero())});
    }
  }

  void change_hands() {
    ++handovers_;
    held_up_so_far_ = {};
    held_up_since_.reset();
    has_inquired_ = false;
    if (queue_.empty()) overdue_.clear();
    if (!queue_.empty()) grant();
  }

  void grant() {
    announce(event_kind::lock_granted, queue_.holder());
    send(queue_.holder().job, lock::granted{queue_.holder().id});
    inquire();
  }

  /// Returns the slot that the ticket was waiting behind.
  std::string remove(const ticket& id, time_limit timed_out) {
    const bool held = queue_.is_holder(id);
    const auto left = queue_.leave(id);
    if (!left) return {};
    auto in_the_way = held ? std::exchange(last_holder_, left->owner.slot) : queue_.holder().owner.slot;
    if (timed_out) announce(event_kind::lock_timeout, *left, in_the_way, timed_out);
    if (held || !timed_out) announce(held ? event_kind::lock_released : event_kind::lock_withdrawn, *left);
    patient_claims_ -= left->patient ? 1 : 0;
    if (held) change_hands();
    return in_the_way;
  }

  void announce(event_kind kind, const claim& about, const std::optional<std::string>& holder = {},
                time_limit limit = {}) {
    event happened{kind, about.owner, about.step, json::object(),
                   kind == event_kind::lock_timeout ? severity::error : severity::info};
    happened.fields["resource"] = resource_;
    if (holder) happened.fields["holder"] = *holder;
    if (limit) happened.fields["timeout_s"] = to_seconds(*limit);
    emit(std::move(happened));
  }

  std::string resource_;
  claim_queue<claim> queue_;
  std::string last_holder_;

  int patient_claims_ = 0;
  std::uint64_t handovers_ = 0;
  /// Of the present holder.
  bool has_inquired_ = false;
  duration held_up_so_far_{};
  time_limit held_up_since_;
  std::vector<lock::overdue> overdue_;
};

}  // namespace

std::unique_ptr<actor> make_lock(std::string resource) {
  return std::make_unique<lock_actor>(std::move(resource));
}

}  // namespace troupe
