#include "drivers/probe.hpp"

#include <future>

#include "tests/drivers/instruments/scripted_instrument.hpp"

namespace troupe::testing {
namespace {

using Catch::Contains;

/// Never finishes its init, and notes what it is told.
struct hanging_driver : driver {
  hanging_driver(std::shared_ptr<driver_port> engine, std::string& notes)
      : port(std::move(engine)), told(notes) {}

  void start(call_id id, const call_request& request) override {
    told += request.kind == call_kind::cleanup ? "cleanup" : "start ";
    if (request.kind == call_kind::cleanup) port->reply_after(std::chrono::milliseconds(1), id, {});
  }

  void stop(call_id) override { told += "stop "; }
  void kill(call_id) override { told += "kill "; }

  std::shared_ptr<driver_port> port;
  std::string& told;
};

}  // namespace

TEST_CASE("a probe tries all instruments at once and says which answered") {
  scripted_instrument first("tcp");
  scripted_instrument second("tcp");
  socket_end silent;
  socket_end absent;
  absent.refuse_connections();
  const auto target = [](const std::string& name, const far_end& end, int timeout_ms) {
    const auto toml = fmt::format("{}timeout_ms = {}", end.setting(), timeout_ms);
    return probe_target{name, read_settings(read_scpi_driver, toml).configured};
  };
  const std::vector targets{target("first", *first.end, 20000), target("second", *second.end, 20000),
                            target("silent", silent, 100), target("absent", absent, 20000)};
  auto probing = std::async(std::launch::async, [&] { return probe_plugins(targets); });
  while (probing.wait_for(duration::zero()) != std::future_status::ready) {
    // The first answers only after the second, which it could not do if they were tried in turn.
    second.run();
    if (!second.heard.empty()) first.run();
  }
  const auto results = probing.get();
  REQUIRE(results.size() == 4);
  CHECK((results[0].answered && results[1].answered && !results[2].answered && !results[3].answered));
  CHECK(results[0].name == "first");
  CHECK(results[0].text == "ACME,X1,#1234,1.0");
  CHECK_THAT(results[2].text, Contains("timed out"));
  CHECK_THAT(results[3].text, Contains("cannot connect"));
}

TEST_CASE("a probe stops, kills and cleans up a plugin that hangs, and survives one that cannot start") {
  std::string told;
  probe_target hanging{.name = "hanging", .init_timeout = std::chrono::milliseconds(10)};
  hanging.configured.create = [&](const std::shared_ptr<driver_port>& port, const driver_instance&) {
    return std::make_unique<hanging_driver>(port, told);
  };
  probe_target broken{.name = "broken"};
  broken.configured.create = [](const auto&, const auto&) -> std::unique_ptr<driver> {
    throw std::runtime_error("no memory");
  };
  const auto results = probe_plugins({hanging, broken}, {.grace = std::chrono::milliseconds(10)});
  CHECK(told == "start stop kill cleanup");
  CHECK_FALSE(results[0].answered);
  CHECK(results[0].text == "init took longer than 0.01 s");
  CHECK(results[1].text == "no memory");
}

}  // namespace troupe::testing
