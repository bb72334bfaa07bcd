#include "actors/nodes/line_board.hpp"

#include "tests/support/catch.hpp"

namespace troupe {

TEST_CASE("two stations of one name keep their names and counts, whichever comes back first") {
  const auto [first, second] = GENERATE(
      std::pair{R"({"origin": "a:/s.toml", "process": 1})", R"({"origin": "b:/s.toml", "process": 1})"},
      std::pair{R"({"origin": "a:/s.toml", "process": 1})", R"({"origin": "a:/s.toml", "process": 2})"},
      std::pair{R"({"plan": "board"})", R"({"plan": "cable"})"});
  line_board board;
  const auto admit = [&](const char* text) {
    auto hello = json::parse(text);
    hello["station"] = "bench";
    return board.admit(hello, "127.0.0.1:4000", {});
  };
  CHECK(admit(first) == "bench");
  CHECK(admit(second) == "bench#2");
  board.count("bench#2", outcome::fail);
  board.depart("bench", false);
  board.depart("bench#2", true);
  CHECK(admit(second) == "bench#2");
  CHECK(admit(R"({"origin": "c:/s.toml"})") == "bench#3");
  CHECK(admit(first) == "bench");
  CHECK(board.stations({})[1]["failed"] == 1);
}

TEST_CASE("a node's busy share is of each period, however many holds it took") {
  busy_history busy;
  for (int hold = 0; hold < 90'000; ++hold)
    busy.add("pool:cal/oven", std::chrono::milliseconds(10 * hold),
             std::chrono::milliseconds(10 * hold + 10));
  busy.add("lock:forgotten", from_seconds(1), from_seconds(2));
  CHECK(
      busy.shares({}, from_seconds(930)) ==
      json::parse(R"([{"kind": "pool", "name": "cal/oven", "busy": {"30": 0, "120": 0.75, "600": 0.95}}])"));

  busy_history young;
  young.add("lock:dmm", from_seconds(100.5), from_seconds(102.5));
  CHECK(young.shares(from_seconds(100.5), from_seconds(104.5))[0]["busy"]["600"] == 0.5);
}

}  // namespace troupe
