#include "service/state/recent_history.hpp"

#include "tests/support/catch.hpp"

namespace troupe::service {

TEST_CASE("the history of holds says from when it is complete") {
  hold_history history;
  const auto hold = [&](int second) {
    event happened{.kind = event_kind::lock_granted, .fields = {{"resource", "dmm"}}};
    history.apply(happened, from_seconds(second));
    happened.kind = event_kind::lock_released;
    history.apply(happened, from_seconds(second + 1));
  };
  for (int second = 0; second < 5000; ++second) hold(second);
  CHECK(history.since({})["complete_after_s"] == 0);
  for (int second = 5000; second < 5007; ++second) hold(second);
  const auto found = history.since({});
  CHECK(found["complete_after_s"] == 7);
  CHECK(found["holds"].back()["start_s"] == 7);
}

TEST_CASE("a channel's history shows its outages, and when its latest value goes stale") {
  station_spec station;
  station.channels = {
      {.name = "dead", .read = "TEMP?"}, {.name = "oven", .read = "TEMP?"}, {.name = "written"}};
  channel_history history;
  history.open(station);
  for (const double t : {1.0, 1.1, 1.2, 9.0, 9.25}) history.add({"oven", {}, 20}, from_seconds(t));
  const auto channels = history.since(from_seconds(1))["channels"];
  REQUIRE(channels.size() == 2);
  CHECK(channels[0]["latest"].is_null());
  CHECK(channels[1]["resumed"] == json::array({2}));
  CHECK(channels[1]["latest"]["stale_at_s"] == 10.25);
}

}  // namespace troupe::service
