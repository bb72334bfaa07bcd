#include "engine/running/line_status.hpp"
#include "service/routes/routes.hpp"

namespace troupe::service {

route_list node_routes(plan_watch& plans) {
  return {{"GET", "/api/nodes", http::role::engineer,
           [&plans](const http::request& asked) {
             return http::json_response(line_status(plans.latest()->station.network, asked.is_abandoned));
           },
           http::pace::slow}};
}

}  // namespace troupe::service
