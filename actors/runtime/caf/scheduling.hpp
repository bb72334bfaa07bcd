#pragma once

#include <caf/logger.hpp>
#include <caf/policy/work_sharing.hpp>
#include <caf/scheduler/abstract_coordinator.hpp>
#include <caf/scoped_execution_unit.hpp>
#include <mutex>
#include <shared_mutex>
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
    if (this_thread.is_lent && this_thread.owner == nullptr) this_thread.owner = shared;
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

  /// Lets a thread of the system `own`, if any, follow on likewise from what `post` wakes, for a few turns.
  template <class Post>
  static void lend_thread(caf::actor_system* own, const Post& post) {
    const std::shared_lock guard(lending);
    this_thread.is_lent = true;
    post();
    caf::resumable* unfinished = nullptr;
    for (unsigned run = 0; run < most_in_a_row && this_thread.next != nullptr && unfinished == nullptr; ++run)
      unfinished = resume_briefly(std::exchange(this_thread.next, nullptr));
    const auto last = std::exchange(this_thread, {});
    for (auto* left : {unfinished, last.next}) {
      if (left != nullptr) last.owner->enqueue(left);
    }
    // A spawn leaves the thread holding that system's logger, and a system cannot end while one does.
    caf::logger::set_current_actor_system(own);
  }

  /// A lent thread may still be in the tail of an actor that has ended.
  static void await_lent_threads() { const std::lock_guard guard(lending); }

 private:
  static constexpr unsigned most_in_a_row = 16;
  static constexpr std::size_t most_lent_turns = 8;

  struct thread_state {
    caf::scheduler::abstract_coordinator* owner;
    caf::resumable* next;
    unsigned in_a_row;
    bool is_lent;
  };

  /// Returns the actor if it has more to do.
  static caf::resumable* resume_briefly(caf::resumable* kept) {
    caf::scoped_execution_unit unit(&this_thread.owner->system());
    if (kept->resume(&unit, most_lent_turns) == caf::resumable::resume_later) return kept;
    intrusive_ptr_release(kept);
    return nullptr;
  }

  static bool others_wait(coordinator_data& shared) {
    const std::lock_guard guard(shared.lock);
    return !shared.queue.empty();
  }

  static inline thread_local thread_state this_thread{};
  static inline std::shared_mutex lending;
};

}  // namespace troupe
