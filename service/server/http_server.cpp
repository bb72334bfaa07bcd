#include "service/server/http_server.hpp"

#include <fmt/format.h>

#include "service/server/listener.hpp"
#include "service/server/round_trip.hpp"
#include "service/server/served_route.hpp"

namespace troupe::http {
namespace {

// docs/service.md states these.
constexpr int most_streams = 32;
constexpr std::size_t most_operator_bytes = 256U << 10U;
constexpr std::size_t most_engineer_bytes = 8U << 20U;

json parse_body(const std::string& text) {
  try {
    auto body = text.empty() ? json::object() : parse_exact(text);
    if (body.is_object()) return body;
  } catch (const std::runtime_error& failure) {
    throw rejection{400, fmt::format("the body must be a JSON object: {:.200}", failure.what())};
  }
  throw rejection{400, "the body must be a JSON object"};
}

std::string url_of(const server_options& options) {
  const auto& address = options.address;
  return fmt::format("{}://{}:{}", options.certificate.empty() ? "http" : "https",
                     address.find(':') == std::string::npos ? address : "[" + address + "]", options.port);
}

listener make_listener(const server_options& options) {
  auto tls = options.certificate.empty() ? nullptr : load_tls_context(options.certificate, options.key);
  try {
    return {options.address, options.port, std::move(tls)};
  } catch (const std::runtime_error& failure) {
    throw std::runtime_error(fmt::format("cannot listen on {}: {}; choose another --port or --listen",
                                         url_of(options), failure.what()));
  }
}

}  // namespace

class server::state {
 public:
  explicit state(server_options options) : options_(std::move(options)), listener_(make_listener(options_)) {
    options_.port = listener_.port();
  }

  void start(std::vector<route> routes) {
    routes.push_back({"GET", "/api/session", role::visitor,
                      [this](const request& asked) { return describe_session(asked.caller); }});
    routes.push_back(
        {"POST", "/api/session", role::visitor, [this](const request& asked) { return sign_in(asked); }});
    for (auto& one : routes) routes_.emplace_back(std::move(one));
    listener_.start([this](client_link& link) {
      serve_round_trip(link, [this](const arrival& in) {
        check_source(in);
        auto answer = dispatch(in);
        if (answer.stream) answer.stream = counted(std::move(answer.stream));
        return answer;
      });
    });
  }

  std::string url() const { return url_of(options_); }

 private:
  void check_source(const arrival& in) const {
    const auto host = in.header("Host").value_or("");
    if (!is_own_host(host, in.link.local_address(), options_.host_names))
      throw rejection{403, "this service does not go by that name; add it with --allow-host"};
    if (const auto origin = in.header("Origin"); origin && !is_own_origin(*origin, host))
      throw rejection{403, "pages of other sites may not use this service"};
  }

  response dispatch(const arrival& in) {
    const auto caller = role_of(in);
    bool path_exists = false;
    for (auto& one : routes_) {
      auto parts = one.match(in.head.path);
      path_exists = path_exists || parts;
      if (!parts || one.target().method != (in.head.method == "HEAD" ? "GET" : in.head.method)) continue;
      if (caller < one.target().needs) {
        throw caller == role::visitor ? rejection{401, "this needs a token"}
                                      : rejection{403, "this needs the engineer's token"};
      }
      auto body =
          parse_body(in.read_body(caller == role::engineer ? most_engineer_bytes : most_operator_bytes));
      return one.call({.path_parts = std::move(*parts),
                       .query = in.head.query,
                       .body = std::move(body),
                       .caller = caller,
                       .last_event_id = in.header("Last-Event-ID").value_or(""),
                       .is_abandoned = [&link = in.link] { return link.is_abandoned(); }},
                      in.link);
    }
    throw path_exists ? rejection{405, "this path takes another method"}
                      : rejection{404, "there is nothing at this path"};
  }

  /// A stream whose reader keeps up is never cut to make room, so there may be only so many.
  stream_source counted(stream_source source) {
    const int others = open_streams_++;
    const std::shared_ptr<void> place(nullptr, [this](void*) { --open_streams_; });
    if (others >= most_streams)
      throw rejection{503, fmt::format("{} streams are open already; close one", most_streams)};
    return [place, next = std::move(source)](std::string& out) { return next(out); };
  }

  /// Cookies ignore ports, and one machine may run several services.
  std::string cookie_name() const { return fmt::format("troupe_{}", options_.port); }

  role role_of(const arrival& in) const {
    const auto authorization = in.header("Authorization").value_or("");
    if (const auto token = bearer_token(authorization)) return options_.tokens.role_of(*token);
    return options_.tokens.role_of(cookie_value(in.header("Cookie").value_or(""), cookie_name()));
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
  std::list<served_route> routes_;
  std::atomic<int> open_streams_{0};
  /// Last, so that its threads have ended before all else goes.
  listener listener_;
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
