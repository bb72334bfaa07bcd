#include "drivers/instruments/instrument.hpp"

#include <sys/file.h>

#include "drivers/instruments/serial_ports.hpp"
#include "tests/drivers/instruments/scripted_instrument.hpp"

namespace troupe::testing {

using Catch::Contains;

extern std::atomic<bool> wall_clock_stands;

TEST_CASE("init and cleanup succeed without an instrument, and the first call says what is missing") {
  const auto reader = GENERATE(&read_scpi_driver, &read_serial_driver, &read_modbus_driver);
  socket_end closed;
  closed.refuse_connections();
  const temp_folder empty;
  const std::vector<std::pair<std::string, std::string>> places{
      {closed.setting(), "cannot connect"},
      {fmt::format("port = '{}/gone'", empty.path().string()), "cannot open the port"},
      {fmt::format("port = '{}'", empty.write("file", "").string()), "is no serial port"}};
  for (const auto& [setting, cause] : places) {
    plugin_under_test plugin(reader, setting, [] {});
    CHECK(plugin.call({.kind = call_kind::init}).succeeded());
    CHECK_THAT(plugin.error(*plugin.configured.probe), Contains("dev at ") && Contains(cause));
    CHECK(plugin.call({.kind = call_kind::cleanup}).succeeded());
  }
}

TEST_CASE("a host is found by its name") {
  scripted_instrument meter("tcp");
  const auto port = dynamic_cast<socket_end&>(*meter.end).port;
  plugin_under_test plugin(read_scpi_driver, fmt::format("address = 'localhost:{}'", port), meter.runner());
  CHECK(plugin.values(scpi_query("A?"))["value"] == 1.5);
}

TEST_CASE("the plugin's timeout applies when the step has none, and a huge one does not overflow") {
  scpi_bench bench("tcp", "timeout_ms = 100");
  bench.plugin.instance->start(99, scpi_query("SLOW?"));
  const auto reply = bench.plugin.finish(99);
  CHECK(reply.status == call_status::timeout);
  CHECK_THAT(reply.error, Contains("0.1 s"));
  CHECK(bench.plugin.values(within(duration::max(), scpi_query("A?")))["value"] == 1.5);
}

TEST_CASE("a deadline passes although the wall clock does not move on") {
  const auto end = make_far_end(GENERATE("tcp", "serial"));
  plugin_under_test plugin(GENERATE(&read_scpi_driver, &read_modbus_driver), end->setting(),
                           [&] { end->read(); });
  wall_clock_stands = true;
  CHECK(std::chrono::system_clock::now().time_since_epoch().count() == 0);
  CHECK(plugin.call(within(short_timeout, *plugin.configured.probe)).status == call_status::timeout);
  wall_clock_stands = false;
}

TEST_CASE("a queued call that is stopped or killed is never sent, and each call has one reply") {
  scpi_bench bench("tcp");
  const auto end_call = GENERATE(&driver::stop, &driver::kill);
  auto& instance = *bench.plugin.instance;
  const auto running = bench.plugin.start(scpi_query("SLOW?"));
  const auto queued = bench.plugin.start(scpi_write("OUTP ON"));
  bench.plugin.run_until(bench.meter.has_heard("SLOW?"));
  (instance.*end_call)(queued);
  CHECK(bench.plugin.finish(queued).status == call_status::error);
  CHECK(bench.plugin.port->reply_count(running) == 0);
  (instance.*end_call)(running);
  CHECK(bench.plugin.finish(running).status == call_status::error);
  instance.kill(running);
  CHECK(bench.value("A?") == 1.5);
  CHECK(bench.plugin.port->reply_count(running) == 1);
  CHECK(bench.meter.times_heard("OUTP ON") == 0);
}

TEST_CASE("a channel's write gets past reads that have no answer") {
  scpi_bench bench("tcp");
  const auto& channel = bench.plugin.configured.channel_call;
  const auto running = bench.plugin.start(channel("SLOW?", {}));
  const auto queued = bench.plugin.start(channel("SLOW?", {}));
  bench.plugin.values(channel("HEAT {value}", 0));
  CHECK_THAT(bench.plugin.finish(running).error, Contains("make way for a write"));
  CHECK(bench.plugin.port->reply_count(queued) == 0);
  bench.plugin.run_until(bench.meter.has_heard("HEAT 0"));
  CHECK(bench.meter.heard.at(1) == "HEAT 0");
}

TEST_CASE("a safe value breaks off a step's query that has no answer") {
  scpi_bench bench("tcp");
  const auto running = bench.plugin.start(within(std::chrono::minutes(10), scpi_query("SLOW?")));
  auto safe = bench.plugin.configured.channel_call("HEAT {value}", 0);
  safe.makes_safe = true;
  bench.plugin.values(safe);
  CHECK_THAT(bench.plugin.finish(running).error, Contains("make way for a write"));
  bench.plugin.run_until(bench.meter.has_heard("HEAT 0"));
}

TEST_CASE("a channel's write that is overdue goes ahead of other plugins on its wire") {
  scpi_bench bench("tcp");
  plugin_under_test second(read_scpi_driver, bench.meter.end->setting(), bench.meter.runner());
  plugin_under_test heater(read_scpi_driver, bench.meter.end->setting(), bench.meter.runner());
  const auto holding = bench.plugin.start(scpi_query("SLOW?"));
  bench.plugin.run_until(bench.meter.has_heard("SLOW?"));
  const auto waiting = second.start(scpi_query("SLOW?"));
  std::this_thread::sleep_for(short_timeout);
  const auto write = heater.start(heater.configured.channel_call("HEAT {value}", 0));
  std::this_thread::sleep_for(std::chrono::seconds(2));
  bench.plugin.instance->stop(holding);
  CHECK(heater.finish(write).succeeded());
  CHECK(second.port->reply_count(waiting) == 0);
}

TEST_CASE("a full queue refuses a call, and closing the driver answers the rest") {
  scpi_bench bench("tcp");
  const auto running = bench.plugin.start(scpi_query("SLOW?"));
  bench.plugin.run_until(bench.meter.has_heard("SLOW?"));
  call_id last = 0;
  for (std::size_t i = 0; i < instruments::most_queued_calls; ++i)
    last = bench.plugin.start(scpi_query("A?"));
  CHECK_THAT(bench.plugin.error(scpi_query("A?")), Contains("already waiting"));
  bench.plugin.instance.reset();
  CHECK_THAT(bench.plugin.finish(running).error, Contains("closed"));
  CHECK_THAT(bench.plugin.finish(last).error, Contains("closed"));
}

TEST_CASE("two plugins on one wire take turns, and each gets its own replies") {
  scpi_bench bench(GENERATE("tcp", "serial"));
  plugin_under_test other(read_scpi_driver, bench.meter.end->setting(), bench.meter.runner());
  std::vector<std::pair<call_id, call_id>> calls(20);
  for (auto& call : calls) call = {bench.plugin.start(scpi_query("A?")), other.start(scpi_query("B?"))};
  for (const auto& [first, second] : calls) {
    CHECK(bench.plugin.finish(first).values["value"] == 1.5);
    CHECK(other.finish(second).values["value"] == 2.5);
  }
  CHECK(bench.meter.end->connections == 1);
}

TEST_CASE("a silent instrument holds up neither another one nor the stop of a call that waits for its wire") {
  scpi_bench silent("serial");
  scpi_bench healthy("tcp");
  plugin_under_test neighbour(read_scpi_driver, silent.meter.end->setting(), silent.meter.runner());
  const auto stuck = silent.plugin.start(scpi_query("SLOW?"));
  silent.plugin.run_until(silent.meter.has_heard("SLOW?"));
  const auto waiting = neighbour.start(scpi_write("OUTP ON"));
  CHECK(healthy.value("A?") == 1.5);
  neighbour.instance->stop(waiting);
  CHECK_THAT(neighbour.finish(waiting).error, Contains("stopped"));
  CHECK(silent.plugin.port->reply_count(stuck) == 0);
  silent.plugin.instance->stop(stuck);
  CHECK(neighbour.values(scpi_query("B?"))["value"] == 2.5);
  CHECK(silent.meter.times_heard("OUTP ON") == 0);
}

TEST_CASE("a serial port gets its line settings, unless another program holds it") {
  scripted_instrument meter("serial");
  auto& terminal = dynamic_cast<terminal_end&>(*meter.end);
  const auto settings =
      fmt::format("address = 'ASRL{}::INSTR'\nbaud = 19200\nstop_bits = 2", terminal.path());
  plugin_under_test plugin(read_scpi_driver, settings, meter.runner());
  succeeding(::flock(terminal.device(), LOCK_EX));
  CHECK_THAT(plugin.error(scpi_query("A?")), Contains("another program"));
  succeeding(::flock(terminal.device(), LOCK_UN));
  CHECK(plugin.values(scpi_query("A?"))["value"] == 1.5);
  termios mode{};
  ::tcgetattr(terminal.device(), &mode);
  CHECK(::cfgetospeed(&mode) == B19200);
  CHECK((mode.c_cflag & CSTOPB) != 0);
}

TEST_CASE("each slot gets its own port, from a placeholder or a list") {
  scripted_instrument meter("serial");
  const auto path = dynamic_cast<terminal_end&>(*meter.end).path();
  const auto stem = path.substr(0, path.size() - 1);
  const auto setting =
      GENERATE(true, false) ? "port = '" + stem + "${slot.index}'" : "port = ['" + path + "']";
  plugin_under_test first(read_scpi_driver, setting, meter.runner(), {.slot_index = 1});
  plugin_under_test second(read_scpi_driver, setting, meter.runner(), {.slot_index = 2});
  CHECK(first.configured.default_scope == plugin_scope::slot);
  CHECK(first.values(scpi_query("A?"))["value"] == 1.5);
  CHECK_THAT(second.error(scpi_query("A?")), Contains(stem + "2") || Contains("no entry for slot 2"));
  CHECK(read_settings(read_serial_driver, meter.end->setting()).configured.default_scope ==
        plugin_scope::station);
}

TEST_CASE("addresses are read in VISA's forms and as host and port") {
  const auto shown = [](std::string_view text) { return to_string(instruments::parse_address(text)); };
  CHECK(shown("tcpip0::Meter.lan::5025::socket") == "meter.lan:5025");
  CHECK(shown("TCPIP::[::1]::5025::SOCKET") == "[::1]:5025");
  CHECK(shown("127.0.0.1:502") == "127.0.0.1:502");
  CHECK(shown("ASRL/dev/serial/by-path/pci-0:1.0::INSTR") == "/dev/serial/by-path/pci-0:1.0");
}

TEST_CASE("bad settings are reported with their place and the fix") {
  const auto [toml, expected] = GENERATE(table<std::string, std::string>({
      {"baud = 9600", "say where the instrument is"},
      {"address = 'GPIB0::22::INSTR'", "1:11: error: cannot use the address"},
      {"address = 'meter:70000'", "from 1 to 65535"},
      {"address = 'meter:1'\nport = '/dev/x'", "keep one"},
      {"port = 5025", "put a TCP port in 'address'"},
      {"port = []", "one entry for each slot"},
      {"port = '/dev/tty${serial}'", "can hold only"},
      {"port = '/dev/tty${slot.index}'\nscope = 'station'", "depends on the slot"},
      {"port = '/dev/x'\nparity = 'mark'", "none, even, odd"},
      {"port = '/dev/x'\ntimeout_ms = 0", "greater than 0"},
      {"port = '/dev/x'\nterminator = '\\n'", "double quotes"},
  }));
  CHECK_THAT(read_settings(read_scpi_driver, toml).faults, Contains(expected));
}

TEST_CASE("a step's action and inputs are checked at load, placeholders aside") {
  const auto fault = [](driver_reader* reader, const std::string& action, const json& inputs) {
    return read_settings(reader, "port = '/dev/x'").configured.check_call(action, inputs).value_or("none");
  };
  CHECK_THAT(fault(read_scpi_driver, "qeury", {}), Contains("did you mean 'query'"));
  CHECK_THAT(fault(read_scpi_driver, "query", {}), Contains("needs the input 'command'"));
  CHECK_THAT(fault(read_scpi_driver, "query", {{"comand", "${x}"}}), Contains("did you mean 'command'"));
  CHECK_THAT(fault(read_scpi_driver, "query", {{"command", "A?\nB?"}}), Contains("line end"));
  CHECK_THAT(fault(read_serial_driver, "expect", {{"pattern", "(a"}}), Contains("not valid RE2"));
  CHECK_THAT(fault(read_modbus_driver, "read", {{"address", 65535}, {"type", "float32"}}), Contains("65535"));
  CHECK(fault(read_modbus_driver, "write", {{"address", "${at}"}, {"value", "${steps.a.value}"}}) == "none");
}

TEST_CASE("an adapter is chosen by its USB serial number only if that is unique") {
  const std::vector<instruments::serial_port_info> ports{{"/dev/ttyS0"},
                                                         {"/dev/ttyUSB0", "FT232\x1b[2J", "0403:6001", "A1"},
                                                         {"/dev/ttyUSB1", "", "0403:6010", "B2"},
                                                         {"/dev/ttyUSB2", "", "0403:6010", "B2"}};
  CHECK(device_with_usb_serial(ports, "A1") == "/dev/ttyUSB0");
  CHECK_THROWS_WITH(device_with_usb_serial(ports, "B2"), Contains("/dev/ttyUSB1, /dev/ttyUSB2"));
  CHECK_THROWS_WITH(device_with_usb_serial(ports, "C3"), Contains("troupe ports"));
  CHECK_THAT(ports_as_table(ports), Contains("0403:6001  A1") && !Contains("\x1b"));
  const auto listed = json::parse(ports_as_json(ports))["ports"];
  CHECK(listed[0]["usb_serial"].is_null());
  CHECK(listed[1]["usb_serial"] == "A1");
}

}  // namespace troupe::testing
