#include "actors/resources/claim_queue.hpp"
#include "actors/resources/resources.hpp"

namespace troupe {
namespace {

class pool_station_actor : public actor_of<pool_station_actor> {
 public:
  void on(pool::request& request) {
    queue_.join({request.id, sender()});
    reply(queue_.is_holder(request.id) ? message(pool::offer{request.id})
                                       : message(pool::queued{request.id}));
  }

  void on(pool::leave& request) { remove(request.id); }

  void on(supervision::evict& request) {
    for (const auto& id : queue_.tickets_of(request.id.job)) remove(id);
    reply(acknowledged{request.id});
  }

 private:
  struct claim {
    ticket id;
    address job;
  };

  void remove(const ticket& id) {
    const bool occupied = queue_.is_holder(id);
    queue_.leave(id);
    if (occupied && !queue_.empty()) send(queue_.holder().job, pool::offer{queue_.holder().id});
  }

  claim_queue<claim> queue_;
};

}  // namespace

std::unique_ptr<actor> make_pool_station() {
  return std::make_unique<pool_station_actor>();
}

}  // namespace troupe
