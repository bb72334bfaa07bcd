#include <fmt/format.h>

#include <charconv>
#include <thread>

#include "service/routes/routes.hpp"

namespace troupe::service {
namespace {

/// Lets both ends notice a dead connection.
constexpr duration heartbeat = std::chrono::seconds(2);
/// Changes that come faster are merged.
constexpr duration least_state_gap = std::chrono::milliseconds(40);
constexpr std::size_t most_bytes_at_once = 256U << 10U;

/// The whole state, and then what has changed.
class state_stream {
 public:
  explicit state_stream(const line_link& line) : line_(&line) {}

  bool operator()(std::string& out) {
    std::this_thread::sleep_for(sent_at_ + least_state_gap - line_->now());
    const auto view = line_->news->await(sent_at_ + heartbeat - line_->now(),
                                         [this](const line_view& next) { return next.cursor != seen_; });
    sent_at_ = line_->now();
    out = "data: " + view->changes_since(seen_, sent_at_) + "\n\n";
    return !view->closed;
  }

 private:
  const line_link* line_;
  state_cursor seen_;
  duration sent_at_{};
};

/// Every event, from where the reader left off.
class event_stream {
 public:
  event_stream(const line_link& line, std::string_view resumes_after) : line_(&line) {
    const auto view = line.latest();
    const auto prefix = view->instance + "-";
    seen_ = view->last_event;
    if (resumes_after.empty()) return;
    std::uint64_t number = 0;
    if (resumes_after.starts_with(prefix))
      std::from_chars(resumes_after.data() + prefix.size(), resumes_after.data() + resumes_after.size(),
                      number);
    has_gap_ = resumes_after != "0" && (resumes_after != prefix + std::to_string(number) || number > seen_);
    seen_ = has_gap_ ? 0 : number;
  }

  bool operator()(std::string& out) {
    // A reader that is cut off before its first event must still know where it was.
    if (!std::exchange(has_begun_, true) && !has_gap_) {
      out = fmt::format("retry: 1000\nid: {}-{}\n\n", line_->latest()->instance, seen_);
      return true;
    }
    const auto view =
        line_->news->await(heartbeat, [this](const line_view& next) { return next.last_event != seen_; });
    if (std::exchange(has_gap_, false) || view->events.last_dropped() > seen_)
      out = "event: gap\ndata: {}\n\n";
    seen_ = std::max(seen_, view->events.last_dropped());
    view->events.each_after(seen_, [&](const event_log::entry& one) {
      out += fmt::format("id: {}-{}\ndata: {}\n\n", view->instance, seen_ = one.id, one.text);
      return out.size() < most_bytes_at_once;
    });
    if (out.empty()) out = ":\n\n";
    return !view->closed || seen_ != view->last_event;
  }

 private:
  const line_link* line_;
  std::uint64_t seen_ = 0;
  bool has_gap_ = false;
  bool has_begun_ = false;
};

http::response server_sent(http::stream_source source) {
  return {.content_type = "text/event-stream",
          .headers = {{"X-Accel-Buffering", "no"}},
          .stream = std::move(source)};
}

}  // namespace

route_list stream_routes(const line_link& line) {
  const auto states = [&](const http::request&) { return server_sent(state_stream(line)); };
  const auto events = [&](const http::request& asked) {
    return server_sent(
        event_stream(line, asked.last_event_id.empty() ? asked.parameter("after") : asked.last_event_id));
  };
  return {{"GET", "/api/live", http::role::line_operator, states},
          {"GET", "/api/events", http::role::line_operator, events}};
}

}  // namespace troupe::service
