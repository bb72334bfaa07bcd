#pragma once

#include "service/routes/line_link.hpp"
#include "service/server/route.hpp"

/// The routes of docs/service.md. What they are given must outlive the server.
namespace troupe::service {

using route_list = std::vector<http::route>;

/// The screen and the editor themselves.
route_list page_routes();
/// Start, abort and answer.
route_list order_routes(const line_link& line);
/// What the line is doing now.
route_list state_routes(const line_link& line);
route_list stream_routes(const line_link& line);
/// Jobs, reports, attachments and statistics.
route_list record_routes(const std::filesystem::path& data_folder);

/// The health of the nodes that the station file names.
route_list node_routes(const line_link& line);

/// By the extension. All but images and videos is plain bytes.
std::string media_content_type(const std::filesystem::path& file);
/// A user's file, in which a browser runs nothing.
http::response sandboxed_file(const std::filesystem::path& file);

/// A prompt's image or video, by its path in the assets folder of a plan.
http::response media_response(const std::filesystem::path& plan_folder, const std::string& written);

/// A number of the query, or `otherwise` if it is absent.
double number_parameter(const http::request& asked, std::string_view name, double otherwise);

}  // namespace troupe::service
