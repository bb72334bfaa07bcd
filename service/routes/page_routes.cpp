#include "config/text.hpp"
#include "embedded/web_file.hpp"
#include "service/routes/routes.hpp"

namespace troupe::service {
namespace {

http::response embedded_page(const std::string& name, std::string content_type) {
  const auto content = embedded::web_file(name);
  if (!content) throw http::rejection{404, "there is nothing at this path"};
  return {200, std::move(content_type) + "; charset=utf-8", std::string(*content)};
}

}  // namespace

std::string media_content_type(const std::filesystem::path& file) {
  static const std::map<std::string, std::string> types{
      {".png", "image/png"},   {".jpg", "image/jpeg"},    {".jpeg", "image/jpeg"}, {".gif", "image/gif"},
      {".webp", "image/webp"}, {".svg", "image/svg+xml"}, {".mp4", "video/mp4"},   {".webm", "video/webm"}};
  const auto found = types.find(lower_case(file.extension().string()));
  return found == types.end() ? "application/octet-stream" : found->second;
}

http::response sandboxed_file(const std::filesystem::path& file) {
  return {.content_type = media_content_type(file),
          .headers = {{"Content-Security-Policy", "sandbox; default-src 'none'; style-src 'unsafe-inline'"}},
          .file = file};
}

route_list page_routes() {
  const auto page = [](const char* name) {
    return [name](const http::request&) { return embedded_page(name, "text/html"); };
  };
  const auto part = [](const http::request& asked) {
    const auto& name = asked.path_parts[0];
    return embedded_page(name, name.ends_with(".js") ? "text/javascript" : "text/css");
  };
  return {{"GET", "/", http::role::visitor, page("screen.html")},
          {"GET", "/editor/?", http::role::visitor, page("editor.html")},
          {"GET", R"(/static/(\w+\.(?:js|css)))", http::role::visitor, part}};
}

}  // namespace troupe::service
