#include <list>

#include "actors/resources/resources.hpp"

namespace troupe {
namespace {

class sharing_host_actor : public actor_of<sharing_host_actor> {
 public:
  sharing_host_actor(const plan& loaded, address fixture) : plan_(loaded), fixture_(std::move(fixture)) {}

  void on(barrier::convene& news) {
    for (const auto slot : news.slots) cycles_[news.cycle].teardown_joins[slot];
  }

  void on(barrier::leave& news) {
    auto& cycle = cycles_.at(news.who.cycle);
    cycle.teardown_joins.erase(news.who.slot);
    if (cycle.teardown_joins.empty()) {
      cycles_.erase(news.who.cycle);
    } else {
      appoint_in_teardown(cycle);
    }
  }

  void on(sharing::join& request) {
    auto& cycle = cycles_.at(request.who.cycle);
    auto& joins = cycle.teardown_joins.at(request.who.slot);
    if (is_teardown(request) && joins.insert(request.step).second && joins.size() == 1)
      send(fixture_, sharing::give_way{request.who.slot});
    if (const auto known = cycle.results.find(attempt_of(request)); known != cycle.results.end())
      return reply(sharing::adopt{request.id, known->second});
    cycle.waiting.push_back({request, sender()});
    const auto& waiting = cycle.waiting;
    is_teardown(request) ? appoint_in_teardown(cycle) : appoint_in_setup(cycle, attempt_of(request));
    if (!waiting.empty() && waiting.back().request.id == request.id) reply(barrier::held{request.id});
  }

  void on(sharing::report& news) {
    auto& cycle = cycles_.at(news.who.cycle);
    const auto led = std::find_if(cycle.leaders.begin(), cycle.leaders.end(),
                                  [&](const auto& leader) { return leader.second == news.id; });
    if (!news.result.is_null() && led != cycle.leaders.end()) {
      std::erase_if(cycle.waiting, [&](const waiter& one) {
        if (attempt_of(one.request) != led->first) return false;
        send(one.job, sharing::adopt{one.request.id, news.result});
        return true;
      });
      cycle.results.emplace(led->first, std::move(news.result));
    }
    withdraw(cycle, [&](const ticket& id) { return id == news.id; });
  }

  void on(supervision::evict& request) {
    for (auto& [number, cycle] : cycles_)
      withdraw(cycle, [&](const ticket& id) { return id.job == request.id.job; });
    reply(acknowledged{request.id});
  }

 private:
  using attempt_key = std::pair<step_index, int>;

  struct waiter {
    sharing::join request;
    address job;
  };

  struct cycle_state {
    /// For each slot that still takes part, the shared teardown steps that its job has come to.
    std::map<int, std::set<step_index>> teardown_joins;
    std::list<waiter> waiting;
    std::map<attempt_key, ticket> leaders;
    std::map<attempt_key, json> results;
  };

  static attempt_key attempt_of(const sharing::join& request) { return {request.step, request.attempt}; }
  bool is_teardown(const sharing::join& request) const {
    return plan_.steps[request.step].part == stage::teardown;
  }

  template <class Matches>
  void withdraw(cycle_state& cycle, Matches matches) {
    std::erase_if(cycle.waiting, [&](const waiter& one) { return matches(one.request.id); });
    std::vector<attempt_key> vacant;
    for (const auto& [attempt, id] : cycle.leaders) {
      if (matches(id)) vacant.push_back(attempt);
    }
    for (const auto& attempt : vacant) {
      cycle.leaders.erase(attempt);
      appoint_in_setup(cycle, attempt);
    }
    appoint_in_teardown(cycle);
  }

  void appoint_in_setup(cycle_state& cycle, const attempt_key& attempt) {
    if (cycle.leaders.contains(attempt)) return;
    const auto first = std::find_if(cycle.waiting.begin(), cycle.waiting.end(), [&](const waiter& one) {
      return attempt_of(one.request) == attempt && !is_teardown(one.request);
    });
    if (first != cycle.waiting.end()) appoint(cycle, first);
  }

  /// Only when every job waits, and then the one that is furthest behind, so that the steps keep their order.
  void appoint_in_teardown(cycle_state& cycle) {
    auto& waiting = cycle.waiting;
    if (waiting.size() != cycle.teardown_joins.size()) return;
    if (!std::all_of(waiting.begin(), waiting.end(),
                     [&](const waiter& one) { return is_teardown(one.request); }))
      return;
    const auto progress = [&](const waiter& one) {
      return std::pair(cycle.teardown_joins.at(one.request.who.slot).size(), one.request.attempt);
    };
    appoint(cycle, std::min_element(waiting.begin(), waiting.end(), [&](const waiter& a, const waiter& b) {
              return progress(a) < progress(b);
            }));
  }

  void appoint(cycle_state& cycle, std::list<waiter>::iterator chosen) {
    cycle.leaders[attempt_of(chosen->request)] = chosen->request.id;
    send(chosen->job, sharing::lead{chosen->request.id});
    cycle.waiting.erase(chosen);
  }

  const plan& plan_;
  address fixture_;
  std::map<int, cycle_state> cycles_;
};

}  // namespace

std::unique_ptr<actor> make_sharing_host(const plan& loaded, address fixture) {
  return std::make_unique<sharing_host_actor>(loaded, std::move(fixture));
}

}  // namespace troupe
