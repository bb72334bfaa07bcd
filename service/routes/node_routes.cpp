#include "engine/running/line_status.hpp"
#include "service/routes/routes.hpp"

namespace troupe::service {

route_list node_routes(const line_link& line) {
  return {{"GET", "/api/nodes", http::role::engineer,
           [&line](const http::request& asked) {
             return http::json_response(
                 line_status(line.latest()->setup->station.network, asked.is_abandoned));
           },
           http::pace::slow}};
}

}  // namespace troupe::service
