#include "actors/resources/resources.hpp"
#include "sequences/running/barrier_rules.hpp"

namespace troupe {
namespace {

class barrier_actor : public actor_of<barrier_actor> {
 public:
  explicit barrier_actor(const plan& loaded) : plan_(loaded) {}

  void on(barrier::convene& news) { cycles_.try_emplace(news.cycle, plan_, news.slots); }

  void on(barrier::reach& request) {
    auto& cycle = cycle_of(request.who);
    cycle.rules.reach(request.who.slot, request.step);
    cycle.waiting[request.step].emplace_back(request.id, sender());
    if (!cycle.rules.is_open(request.step)) reply(barrier::held{request.id});
    release(cycle);
  }

  void on(barrier::complete& news) {
    auto& cycle = cycle_of(news.who);
    cycle.rules.complete(news.who.slot, news.step);
    release(cycle);
  }

  void on(barrier::leave& news) {
    auto& cycle = cycle_of(news.who);
    cycle.rules.leave(news.who.slot);
    release(cycle);
    if (cycle.rules.is_deserted()) cycles_.erase(news.who.cycle);
  }

 private:
  struct cycle_state {
    cycle_state(const plan& loaded, const std::vector<int>& slots) : rules(loaded, slots) {}

    cycle_barrier rules;
    std::map<step_index, std::vector<std::pair<ticket, address>>> waiting;
  };

  cycle_state& cycle_of(const barrier::member& who) { return cycles_.at(who.cycle); }

  void release(cycle_state& cycle) {
    std::erase_if(cycle.waiting, [&](const auto& group) {
      if (!cycle.rules.is_open(group.first)) return false;
      for (const auto& [id, job] : group.second) send(job, barrier::pass{id});
      return true;
    });
  }

  const plan& plan_;
  std::map<int, cycle_state> cycles_;
};

}  // namespace

std::unique_ptr<actor> make_barrier(const plan& loaded) {
  return std::make_unique<barrier_actor>(loaded);
}

}  // namespace troupe
