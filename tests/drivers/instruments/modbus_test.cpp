#include "tests/drivers/instruments/modbus_bench.hpp"

namespace troupe::testing {
namespace {

using Catch::Contains;
using mishap = modbus_bench::mishap;

call_request modbus_read(int address, json inputs = json::object()) {
  inputs["address"] = address;
  return {.action = "read", .inputs = std::move(inputs)};
}

call_request modbus_write(int address, const json& value, json inputs = json::object()) {
  inputs["address"] = address;
  inputs["value"] = value;
  return {.action = "write", .inputs = std::move(inputs)};
}

}  // namespace

TEST_CASE("the Modbus driver talks to pymodbus with nothing in between") {
  const auto address = fmt::format("address = '127.0.0.1:{}'\nunit = 2", pymodbus_server::shared().port());
  plugin_under_test plugin(read_modbus_driver, address, [] {});
  CHECK(plugin.values(modbus_read(7)) == json{{"value", 2007}});
  CHECK(plugin.values(*plugin.configured.probe)["text"] == "unit 2 answers");
}

TEST_CASE("all four Modbus tables are read, also when replies come byte by byte") {
  modbus_bench bench(GENERATE("tcp", "rtu"));
  bench.bytes_at_a_time = GENERATE(1, 1024);
  auto& plugin = bench.plugin;
  CHECK(plugin.values(modbus_read(5, {{"count", 2}}))["values"] == json{1005, 1006});
  CHECK(plugin.values(modbus_read(5, {{"table", "input"}, {"unit", 2}}))["value"] == 2005);
  CHECK(plugin.values(modbus_read(3, {{"table", "coil"}}))["value"] == 1);
  CHECK(plugin.values(modbus_read(0, {{"table", "discrete"}, {"count", 10}}))["values"] ==
        json{1, 0, 0, 1, 0, 0, 1, 0, 0, 1});
  CHECK_THAT(plugin.error(modbus_read(900)), Contains("exception 2: Illegal data address"));
  CHECK(bench.requests == 5);
  CHECK(bench.end->connections == 1);
}

TEST_CASE("each type is written to the registers that the standard prescribes, and read back") {
  modbus_bench bench(GENERATE("tcp", "rtu"));
  const auto check = [&](const json& format, double value, const json& registers) {
    CAPTURE(to_text(format));
    CHECK(bench.plugin.values(modbus_write(100, value, format))["value"] == value);
    CHECK(bench.plugin.values(modbus_read(100, {{"count", registers.size()}}))["values"] == registers);
    CHECK(bench.plugin.values(modbus_read(100, format))["value"] == value);
  };
  check({{"type", "int16"}}, -2, {0xFFFE});
  check({{"scale", 0.1}}, 3.3, {33});
  check({{"scale", 0.5}, {"offset", -40}}, 25, {130});
  check({{"type", "uint32"}}, 0xFEDC0001, {0xFEDC, 1});
  check({{"type", "int32"}, {"word_order", "little"}}, -65536, {0, 0xFFFF});
  check({{"type", "float32"}}, -1.5, {0xBFC0, 0});
  check({{"type", "float64"}, {"word_order", "little"}}, 1.5, {0, 0, 0, 0x3FF8});
  const json coil{{"table", "coil"}};
  bench.plugin.values(modbus_write(100, {1, 1, 0, 0, 0, 0, 0, 0, 1}, coil));
  bench.plugin.values(modbus_write(101, false, coil));
  bench.plugin.values(modbus_write(102, true, coil));
  CHECK(bench.plugin.values(modbus_read(100, {{"table", "coil"}, {"count", 9}}))["values"] ==
        json{1, 0, 1, 0, 0, 0, 0, 0, 1});
}

TEST_CASE("a value that does not fit its register is an error, and nothing is sent") {
  modbus_bench bench("tcp");
  const std::vector<std::pair<double, json>> misfits{{65536, {}},
                                                     {-1, {}},
                                                     {0.001, {{"scale", 0.1}}},
                                                     {32768, {{"type", "int16"}}},
                                                     {4e9, {{"type", "int32"}}},
                                                     {1e39, {{"type", "float32"}}},
                                                     {1e-60, {{"type", "float32"}}},
                                                     {7000, {{"scale", 0.1}, {"round", true}}},
                                                     {2, {{"table", "coil"}}}};
  for (const auto& [value, format] : misfits)
    CHECK_THAT(bench.plugin.error(modbus_write(100, value, format)), Contains("does not fit"));
  CHECK_THAT(bench.plugin.error(modbus_write(100, std::nan(""))), Contains("finite"));
  CHECK_THAT(bench.plugin.error(modbus_write(100, 1, {{"table", "input"}})), Contains("cannot be written"));
  bench.plugin.values(modbus_read(1));
  CHECK(bench.requests == 1);
}

TEST_CASE("a Modbus channel writes the nearest step") {
  modbus_bench bench("tcp");
  const auto& channel = bench.plugin.configured.channel_call;
  bench.plugin.values(channel("holding 110 int16 scale=0.1", -2.34));
  CHECK(bench.plugin.values(channel("holding 110 int16 scale=0.1", {}))["value"] == -2.3);
  CHECK_THROWS_WITH(channel("holding", {}), Contains("the address"));
  CHECK_THROWS_WITH(channel("holding 1 scael=2", {}), Contains("did you mean 'scale'"));
  CHECK_THROWS_WITH(channel("input 1", 5), Contains("cannot be written"));
}

TEST_CASE("late and missing Modbus replies are never taken for the next request's") {
  const std::string kind = GENERATE("tcp", "rtu");
  const std::string how = GENERATE("timeout", "stop");
  modbus_bench bench(kind);
  bench.next.assign(GENERATE(1, 5), GENERATE(mishap::late, mishap::lost));
  CAPTURE(kind, how, bench.next.size(), bench.next[0]);
  while (!bench.next.empty()) bench.plugin.abandon(modbus_read(1), how, bench.has_another_request());
  CHECK(bench.plugin.values(modbus_read(2))["value"] == 1002);
  CHECK(bench.plugin.values(modbus_read(3))["value"] == 1003);
}

TEST_CASE("a repeated Modbus TCP reply is not taken for the next") {
  modbus_bench bench("tcp");
  bench.next = {mishap::doubled};
  CHECK(bench.plugin.values(modbus_read(1))["value"] == 1001);
  CHECK(bench.plugin.values(modbus_read(2))["value"] == 1002);
}

TEST_CASE("a garbled Modbus reply is an error, and the next one is sound") {
  modbus_bench bench(GENERATE("tcp", "rtu"));
  bench.next = {mishap::garbled};
  CHECK_THAT(bench.plugin.error(modbus_read(1)), Contains("garbled"));
  CHECK(bench.plugin.values(modbus_read(2))["value"] == 1002);
}

TEST_CASE("a write goes out to an RTU unit whose replies are lost, and the doubt is reported") {
  modbus_bench bench("rtu");
  bench.next = {mishap::lost, mishap::lost};
  bench.plugin.abandon(modbus_write(120, 5), "stop", bench.has_another_request());
  CHECK_THAT(bench.plugin.error(within(std::chrono::seconds(3), modbus_write(120, 0))), Contains("was sent"));
  CHECK(bench.plugin.values(modbus_read(120))["value"] == 0);
}

TEST_CASE("two units on one bus take turns, and one's late reply is not the other's") {
  modbus_bench bench("rtu");
  plugin_under_test second(read_modbus_driver, bench.end->setting() + "unit = '${slot.index}'",
                           [&] { bench.relay(); }, {.slot_index = 2});
  CHECK(second.configured.default_scope == plugin_scope::slot);
  bench.next = {mishap::late};
  bench.plugin.abandon(modbus_read(1), "stop", bench.has_another_request());
  CHECK(second.values(modbus_read(1))["value"] == 2001);
  std::vector<std::pair<call_id, call_id>> calls(10);
  for (auto& call : calls) call = {bench.plugin.start(modbus_read(4)), second.start(modbus_read(4))};
  for (const auto& [one, two] : calls) {
    CHECK(bench.plugin.finish(one).values["value"] == 1004);
    CHECK(second.finish(two).values["value"] == 2004);
  }
}

TEST_CASE("unplugging a Modbus device in mid-step is an error, and it is found again") {
  modbus_bench bench(GENERATE("tcp", "rtu"));
  bench.next = {mishap::lost};
  const auto was_sent = bench.has_another_request();
  const auto id = bench.plugin.start(modbus_read(1));
  bench.plugin.run_until(was_sent);
  bench.end->unplug();
  CHECK_THAT(bench.plugin.finish(id).error, Contains("connection was lost"));
  bench.end->plug_in();
  CHECK(bench.plugin.values(modbus_read(2))["value"] == 1002);
}

}  // namespace troupe::testing
