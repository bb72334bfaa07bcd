#include <arpa/inet.h>
#include <fmt/format.h>

#include <atomic>
#include <thread>

#include "drivers/process/owned_fd.hpp"
#include "records/store/sqlite.hpp"
#include "service/server/http_server.hpp"
#include "service/server/request_head.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/temp_folder.hpp"

namespace troupe::http {
namespace {

/// A server with a query that never ends by itself.
class endless_queries {
 public:
  endless_queries() {
    const auto query = [this](const request& asked) {
      ++running;
      const std::shared_ptr<void> counter(nullptr, [this](void*) { --running; });
      store::database db(folder.path() / "empty.db", "mode=rwc");
      db.give_up_when(asked.is_abandoned);
      db.execute("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n");
      return response{};
    };
    served->start({{"GET", "/query", role::visitor, query, pace::slow}});
  }

  process::owned_fd get(std::string_view path) const {
    const auto url = served->url();
    const auto port = static_cast<std::uint16_t>(std::stoi(url.substr(url.rfind(':') + 1)));
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
    process::owned_fd link(::socket(AF_INET, SOCK_STREAM, 0));
    REQUIRE(::connect(link.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0);
    const auto text = fmt::format("GET {} HTTP/1.1\r\nHost: localhost\r\n\r\n", path);
    REQUIRE(::write(link.get(), text.data(), text.size()) == std::ssize(text));
    return link;
  }

  bool comes_to(int count) const {
    for (int tries = 0; tries < 6000 && running != count; ++tries)
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    return running == count;
  }

  testing::temp_folder folder;
  std::atomic<int> running{0};
  std::optional<server> served{server_options{}};
};

std::string status_on(const process::owned_fd& link) {
  std::string start(12, '\0');
  ::recv(link.get(), start.data(), start.size(), MSG_WAITALL);
  return start.substr(9);
}

TEST_CASE("a query ends when its client leaves") {
  endless_queries rig;
  auto link = rig.get("/query");
  REQUIRE(rig.comes_to(1));
  link = {};
  CHECK(rig.comes_to(0));
}

TEST_CASE("more queries than connections hold up no other request, and end when the server stops") {
  endless_queries rig;
  std::vector<process::owned_fd> links(300);
  for (auto& link : links) link = rig.get("/query");
  REQUIRE(rig.comes_to(2));
  CHECK(status_on(rig.get("/api/session")) == "200");
  CHECK(rig.running == 2);
  rig.served.reset();
  CHECK(rig.running == 0);
  CHECK(status_on(links.back()) == "503");
}

TEST_CASE("a head is read the same however it is split") {
  const std::string sent = "\r\nPUT /a+%2F%zz?x=1=2&y&x=3#z HTTP/1.1\nrange: bytes=1-\r\nHost: h\r\n\r\nbody";
  for (std::size_t cut = 0; cut < sent.size() - 4; ++cut) {
    head_reader reader;
    auto front = std::string_view(sent).substr(0, cut);
    auto back = std::string_view(sent).substr(cut);
    REQUIRE_FALSE(reader.take(front));
    REQUIRE(reader.take(back));
    CHECK(back == "body");
    const auto& head = reader.head();
    CHECK(head.path == "/a+/%zz");
    CHECK(head.query == decltype(head.query){{"x", "1=2"}, {"y", ""}});
    CHECK(head.range == "bytes=1-");
    CHECK(head.text == "PUT / HTTP/1.1\r\nHost: h\r\n\r\n");
  }
}

}  // namespace
}  // namespace troupe::http
