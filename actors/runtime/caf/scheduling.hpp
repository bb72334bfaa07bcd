#pragma once

#include <caf/policy/work_sharing.hpp>
#include <utility>

namespace troupe {

/// CAF's work sharing, except that a thread keeps for itself the first actor that its own actor wakes. A job
/// and its plugin or lock then talk without waking another thread, which costs more than several turns.
///
/// Work stealing would do that too, but it polls, and costs a tenth of a core at rest.
class follow_on_policy : public caf::policy::work_sharing {
 public:
  template <class Coordinator>
  void central_enqueue(Coordinator* shared, caf::resumable* woken) {
    if (this_thread.owner == shared && this_thread.next == nullptr) {
      this_thread.next = woken;
    } else {
      enqueue(shared, woken);
    }
  }

  template <class Worker>
  caf::resumable* dequeue(Worker* self) {
    this_thread.owner = self->parent();
    if (auto* kept = std::exchange(this_thread.next, nullptr)) {
      if (++this_thread.in_a_row % most_in_a_row != 0 || !others_wait(self->parent()->data())) return kept;
      enqueue(self->parent(), kept);
    }
    return work_sharing::dequeue(self);
  }

 private:
  static constexpr unsigned most_in_a_row = 16;

  struct thread_state {
    const void* owner;
    caf::resumable* next;
    unsigned in_a_row;
  };

  static bool others_wait(coordinator_data& shared) {
    const std::lock_guard guard(shared.lock);
    return !shared.queue.empty();
  }

  static inline thread_local thread_state this_thread{};
};

}  // namespace troupe
