#include "actors/resources/resources.hpp"
#include "actors/resources/waiting_line.hpp"

namespace troupe {
namespace {

class pool_station_actor : public actor_of<pool_station_actor> {
 public:
  void on(pool::request& request) {
    line_.join({request.id, sender()});
    reply(line_.is_holder(request.id) ? message(pool::offer{request.id}) : message(pool::queued{request.id}));
  }

  void on(pool::leave& request) { remove(request.id); }

  void on(supervision::evict& request) {
    for (const auto& id : line_.tickets_of(request.id.job)) remove(id);
    reply(acknowledged{request.id});
  }

 private:
  struct claim {
    ticket id;
    address job;
  };

  void remove(const ticket& id) {
    const bool occupied = line_.is_holder(id);
    line_.leave(id);
    if (occupied && !line_.empty()) send(line_.holder().job, pool::offer{line_.holder().id});
  }

  waiting_line<claim> line_;
};

}  // namespace

std::unique_ptr<actor> make_pool_station() {
  return std::make_unique<pool_station_actor>();
}

}  // namespace troupe
