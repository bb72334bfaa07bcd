#include "engine/running/line_status.hpp"

#include <future>

#include "messages/wire.hpp"

namespace troupe {
namespace {

/// The first that a node says.
struct first_word {
  std::promise<json> promise;
  std::once_flag once;
};

json unreachable(const std::string& cause) {
  return {{"health", "unreachable"}, {"error", cause}};
}

json report_in(const outside::wire& news, duration took) {
  if (news.what == outside::wire::closed) return unreachable(news.text);
  json frame;
  try {
    frame = parse_exact(news.text);
  } catch (const std::runtime_error& failure) {
    return unreachable(std::string("what it sent is ") + failure.what());
  }
  if (member(frame, "is") == "refused") return unreachable(text_member(frame, "reason"));
  if (member(frame, "is") != "status") return unreachable("what it sent is not Troupe's protocol");
  frame.erase("is");
  const auto* health = !member(frame, "unsafe").empty()    ? "unsafe"
                       : !member(frame, "alarm").is_null() ? "alarm"
                                                           : "up";
  json report{{"health", health}, {"answered_in_s", to_seconds(took)}};
  report.update(frame);
  return report;
}

}  // namespace

json line_status(const node_settings& line, const std::function<bool()>& is_unwanted) {
  json nodes = json::array();
  if (line.nodes.empty()) return {{"nodes", nodes}};
  const auto net = make_socket_network(line.tls);
  const auto began = std::chrono::steady_clock::now();
  std::vector<std::pair<std::shared_ptr<connection>, std::future<json>>> calls;
  for (const auto& peer : line.nodes) {
    const auto word = std::make_shared<first_word>();
    auto answer = word->promise.get_future();
    auto call = net->dial(peer, {}, 1, [word, began](const message& news) {
      std::call_once(word->once, [&] {
        word->promise.set_value(
            report_in(news.get<outside::wire>(), std::chrono::steady_clock::now() - began));
      });
    });
    call->send(wire::text_of({{"is", "status"}, {"troupe", wire::version}}), true);
    calls.emplace_back(std::move(call), std::move(answer));
  }
  for (std::size_t at = 0; at < calls.size(); ++at) {
    auto& answer = calls[at].second;
    bool answered = false;
    do {
      answered = answer.wait_for(std::chrono::milliseconds(20)) == std::future_status::ready;
    } while (!answered && !is_unwanted() &&
             std::chrono::steady_clock::now() < began + std::chrono::seconds(3));
    json entry{{"name", line.nodes[at].name}, {"address", line.nodes[at].address.text()}};
    entry.update(answered ? answer.get() : unreachable("it does not answer"));
    nodes.push_back(std::move(entry));
  }
  return {{"nodes", nodes}};
}

}  // namespace troupe
