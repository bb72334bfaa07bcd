#include "service/server/http_server.hpp"

#include <fmt/format.h>
#include <httplib.h>
#include <re2/re2.h>

#include <cstring>
#include <future>

#include "terminal/background_writer.hpp"

namespace troupe::http {
namespace {

// docs/service.md states these. Each stream holds a thread, so some must be left for requests.
constexpr std::size_t server_threads = 48;
constexpr int most_streams = 32;
constexpr std::size_t most_path_bytes = 1024;
constexpr std::size_t most_operator_bytes = 256U << 10U;
constexpr std::size_t most_engineer_bytes = 8U << 20U;
constexpr auto peer_patience = std::chrono::seconds(5);

const httplib::Headers& safe_headers() {
  static const httplib::Headers headers{
      {"Content-Security-Policy",
       "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; base-uri 'none'; "
       "form-action 'none'; frame-ancestors 'none'"},
      {"Cross-Origin-Resource-Policy", "same-origin"},
      {"X-Content-Type-Options", "nosniff"},
      {"Referrer-Policy", "same-origin"},
      {"Cache-Control", "no-store"}};
  return headers;
}

void send_error(httplib::Response& out, const rejection& refused) {
  out.status = refused.status;
  if (refused.status == 401) out.set_header("WWW-Authenticate", "Bearer");
  out.set_content(to_text({{"error", refused.message}}), "application/json");
}

/// The library's own limit misses bodies that are chunked or compressed. Some excess is read and thrown away,
/// since a client that is cut off while it sends never sees why.
std::string read_body(const httplib::Request& in, const httplib::ContentReader& reader, std::size_t limit) {
  if (in.is_multipart_form_data()) throw rejection{415, "send the body as JSON"};
  std::string text;
  std::size_t size = 0;
  const auto take = [&](const char* bytes, std::size_t count) {
    size += count;
    if (size <= limit) text.append(bytes, count);
    return size <= limit + most_engineer_bytes;
  };
  const bool is_whole =
      (!in.has_header("Content-Length") && !in.has_header("Transfer-Encoding")) || reader(take);
  if (size > limit) throw rejection{413, fmt::format("the body is over {} kB", limit >> 10U)};
  if (!is_whole) throw rejection{400, "the body could not be read"};
  return text;
}

json parse_body(const std::string& text) {
  try {
    auto body = text.empty() ? json::object() : parse_exact(text);
    if (body.is_object()) return body;
  } catch (const std::runtime_error& failure) {
    throw rejection{400, fmt::format("the body must be a JSON object: {:.200}", failure.what())};
  }
  throw rejection{400, "the body must be a JSON object"};
}

/// The library trusts a range, so only one that lies within the file is left for it to apply.
void send_file(const response& answer, const httplib::Ranges& asked, httplib::Ranges& applied,
               httplib::Response& out) {
  const auto file = std::make_shared<std::ifstream>(answer.file, std::ios::binary | std::ios::ate);
  if (!*file) throw rejection{404, "the file cannot be read"};
  const auto size = static_cast<ssize_t>(file->tellg());
  if (size == 0) return out.set_content("", answer.content_type);
  if (asked.size() == 1 && asked[0].first >= 0 && asked[0].first < size) {
    const auto [first, last] = asked[0];
    applied = {{first, last < first ? size - 1 : std::min(last, size - 1)}};
    out.status = 206;
  }
  out.set_header("Accept-Ranges", "bytes");
  const auto provide = [file](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
    std::string piece(std::min<std::size_t>(length, 64U << 10U), '\0');
    file->seekg(static_cast<std::streamoff>(offset));
    return file->read(piece.data(), std::ssize(piece)) && sink.write(piece.data(), piece.size());
  };
  out.set_content_provider(static_cast<std::size_t>(size), answer.content_type, provide);
}

std::optional<std::vector<std::string>> match_path(const RE2& pattern, const std::string& path) {
  std::vector<re2::StringPiece> groups(static_cast<std::size_t>(pattern.NumberOfCapturingGroups()) + 1);
  if (!pattern.Match(path, 0, path.size(), RE2::ANCHOR_BOTH, groups.data(), static_cast<int>(groups.size())))
    return {};
  return std::vector<std::string>(groups.begin() + 1, groups.end());
}

std::unique_ptr<httplib::Server> make_listener(const server_options& options) {
  if (options.certificate.empty()) return std::make_unique<httplib::Server>();
  auto secure = std::make_unique<httplib::SSLServer>(options.certificate.c_str(), options.key.c_str());
  if (!secure->is_valid()) {
    throw std::runtime_error(fmt::format(
        "cannot use the certificate '{}' with the key '{}'; give two PEM files that belong together",
        options.certificate, options.key));
  }
  SSL_CTX_set_min_proto_version(secure->ssl_context(), TLS1_2_VERSION);
  return secure;
}

}  // namespace

class server::state {
 public:
  explicit state(server_options options) : options_(std::move(options)), listener_(make_listener(options_)) {
    int bound = -1;
    // By default the library would share the port with a service that already has it.
    listener_->set_socket_options([&bound](int socket) {
      const int yes = 1;
      ::setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
      bound = socket;
    });
    listener_->set_tcp_nodelay(true);
    errno = 0;
    if (options_.port == 0) {
      options_.port = listener_->bind_to_any_port(options_.address);
    } else if (!listener_->bind_to_port(options_.address, options_.port)) {
      bound = -1;
    }
    listener_->set_socket_options(nullptr);
    if (bound < 0 || options_.port < 0) {
      throw std::runtime_error(fmt::format("cannot listen on {}: {}; choose another --port or --listen",
                                           url(), errno == 0 ? "no such address" : std::strerror(errno)));
    }
    ::listen(bound, SOMAXCONN);  // The library's backlog is 5.
  }

  ~state() {
    listener_->stop();
    if (thread_.joinable()) thread_.join();
  }

  void start(std::vector<route> routes) {
    routes.push_back({"GET", "/api/session", role::visitor,
                      [this](const request& asked) { return describe_session(asked.caller); }});
    routes.push_back(
        {"POST", "/api/session", role::visitor, [this](const request& asked) { return sign_in(asked); }});
    for (auto& one : routes) {
      auto pattern = std::make_unique<RE2>(one.pattern);
      routes_.emplace_back(std::move(pattern), std::move(one));
    }
    configure();
    // `stop` does nothing until the library has got this far.
    std::promise<void> listening;
    listener_->new_task_queue = [&listening] {
      listening.set_value();
      return new httplib::ThreadPool(server_threads);
    };
    auto ready = listening.get_future();
    thread_ = terminal::thread_without_signals([this] { listener_->listen_after_bind(); });
    ready.wait();
  }

  std::string url() const {
    const auto& address = options_.address;
    return fmt::format("{}://{}:{}", options_.certificate.empty() ? "http" : "https",
                       address.find(':') == std::string::npos ? address : "[" + address + "]", options_.port);
  }

 private:
  void configure() {
    // One request for each connection: the library polls an idle one, and would take the unread body of a
    // refused request for the next request.
    listener_->set_keep_alive_max_count(1);
    listener_->set_read_timeout(peer_patience);
    listener_->set_write_timeout(peer_patience);
    listener_->set_default_headers(safe_headers());
    listener_->set_pre_routing_handler([this](const httplib::Request& in, httplib::Response& out) {
      const bool has_body = in.method == "POST" || in.method == "PUT";
      if (has_body && in.path.size() <= most_path_bytes) return httplib::Server::HandlerResponse::Unhandled;
      serve(in, out, nullptr);
      return httplib::Server::HandlerResponse::Handled;
    });
    const auto with_body = [this](const httplib::Request& in, httplib::Response& out,
                                  const httplib::ContentReader& reader) { serve(in, out, &reader); };
    listener_->Post(R"([\s\S]*)", with_body);
    listener_->Put(R"([\s\S]*)", with_body);
  }

  void serve(const httplib::Request& in, httplib::Response& out, const httplib::ContentReader* reader) {
    // The library has no other switch for these. Its Brotli takes a core for most of a second per page.
    auto& settings = const_cast<httplib::Request&>(in);
    settings.headers.erase("Accept-Encoding");
    const auto ranges = std::exchange(settings.ranges, {});
    try {
      const auto caller = role_of(in);
      const auto limit = caller == role::engineer ? most_engineer_bytes : most_operator_bytes;
      const auto body = reader == nullptr ? "" : read_body(in, *reader, limit);
      check_source(in);
      const auto answer = dispatch(in, caller, body);
      out.status = answer.status;
      for (const auto& [name, value] : answer.headers) {
        out.headers.erase(name);
        out.set_header(name, value);
      }
      if (answer.stream) return send_stream(answer, out);
      if (!answer.file.empty()) return send_file(answer, ranges, settings.ranges, out);
      out.set_content(answer.body, answer.content_type);
    } catch (const rejection& refused) {
      send_error(out, refused);
    } catch (const std::exception& failure) {
      send_error(out, {500, failure.what()});
    }
  }

  void check_source(const httplib::Request& in) const {
    const auto host = in.get_header_value("Host");
    if (!is_own_host(host, in.local_addr, options_.host_names))
      throw rejection{403, "this service does not go by that name; add it with --allow-host"};
    if (in.has_header("Origin") && !is_own_origin(in.get_header_value("Origin"), host))
      throw rejection{403, "pages of other sites may not use this service"};
    if (in.path.size() > most_path_bytes) throw rejection{414, "the path is too long"};
  }

  response dispatch(const httplib::Request& in, role caller, const std::string& body) const {
    bool path_exists = false;
    for (const auto& [pattern, target] : routes_) {
      auto parts = match_path(*pattern, in.path);
      path_exists = path_exists || parts;
      if (!parts || target.method != (in.method == "HEAD" ? "GET" : in.method)) continue;
      if (caller < target.needs) {
        throw caller == role::visitor ? rejection{401, "this needs a token"}
                                      : rejection{403, "this needs the engineer's token"};
      }
      return target.handle({std::move(*parts),
                            {in.params.begin(), in.params.end()},
                            parse_body(body),
                            caller,
                            in.get_header_value("Last-Event-ID")});
    }
    throw path_exists ? rejection{405, "this path takes another method"}
                      : rejection{404, "there is nothing at this path"};
  }

  void send_stream(const response& answer, httplib::Response& out) {
    if (++open_streams_ > most_streams) {
      --open_streams_;
      throw rejection{503, fmt::format("{} streams are open already; close one", most_streams)};
    }
    const auto provide = [next = answer.stream](std::size_t /*offset*/, httplib::DataSink& sink) {
      std::string piece;
      const bool goes_on = next(piece);
      if (!piece.empty() && !sink.write(piece.data(), piece.size())) return false;
      if (!goes_on) sink.done();
      return true;
    };
    out.set_chunked_content_provider(answer.content_type, provide, [this](bool) { --open_streams_; });
  }

  /// Cookies ignore ports, and one machine may run several services.
  std::string cookie_name() const { return fmt::format("troupe_{}", options_.port); }

  role role_of(const httplib::Request& in) const {
    constexpr std::string_view scheme = "Bearer ";
    const auto header = in.get_header_value("Authorization");
    if (header.starts_with(scheme)) return options_.tokens.role_of(header.substr(scheme.size()));
    return options_.tokens.role_of(cookie_value(in.get_header_value("Cookie"), cookie_name()));
  }

  response describe_session(role caller) const {
    const auto* name = caller == role::engineer  ? "engineer"
                       : caller == role::visitor ? "visitor"
                                                 : "operator";
    return json_response({{"role", name}, {"tokens", !options_.tokens.empty()}});
  }

  /// Images and event streams cannot send a header, so a browser keeps its token in a cookie.
  response sign_in(const request& asked) const {
    const auto token = options_.tokens.empty() ? "" : text_member(asked.body, "token");
    const auto granted = options_.tokens.role_of(token);
    if (granted == role::visitor && !token.empty())
      throw rejection{401, "that is not one of this service's tokens"};
    constexpr int year_s = 365 * 24 * 3600;
    auto answer = describe_session(granted);
    answer.headers["Set-Cookie"] =
        fmt::format("{}={}; Path=/; Max-Age={}; HttpOnly; SameSite=Strict{}", cookie_name(), token,
                    token.empty() ? 0 : year_s, options_.certificate.empty() ? "" : "; Secure");
    return answer;
  }

  server_options options_;
  std::unique_ptr<httplib::Server> listener_;
  std::vector<std::pair<std::unique_ptr<RE2>, route>> routes_;
  std::atomic<int> open_streams_{0};
  std::thread thread_;
};

server::server(server_options options) : state_(std::make_unique<state>(std::move(options))) {}

server::~server() = default;

void server::start(std::vector<route> routes) {
  state_->start(std::move(routes));
}

std::string server::url() const {
  return state_->url();
}

}  // namespace troupe::http
