#include "config/text.hpp"
#include "tests/drivers/instruments/scripted_instrument.hpp"

namespace troupe::testing {

using Catch::Contains;

TEST_CASE("SCPI commands and queries reach the instrument once, on one connection") {
  scpi_bench bench(GENERATE("tcp", "serial"));
  bench.plugin.values(scpi_write("VOLT 5"));
  CHECK(bench.plugin.values(scpi_query("A?")) == json{{"text", "1.5"}, {"value", 1.5}});
  CHECK(bench.plugin.values(*bench.plugin.configured.probe)["text"] == "ACME,X1,#1234,1.0");
  CHECK(bench.value("B?") == 2.5);
  std::erase(bench.meter.heard, "*IDN?");
  CHECK(bench.meter.heard == std::vector<std::string>{"VOLT 5", "A?", "B?"});
  CHECK(bench.meter.end->connections == 1);
}

TEST_CASE("a SCPI reply that comes byte by byte is put together") {
  scpi_bench bench(GENERATE("tcp", "serial"), R"(terminator = "\r\n")");
  bench.meter.answers = {{"*IDN?\r", "X1\r\n"}, {"A?\r", "12.345\r\n"}, {"DATA?\r", "#14\r\n\r\n\r\n"}};
  bench.meter.bytes_at_a_time = 1;
  CHECK(bench.value("A?") == 12.345);
  auto request = scpi_query("DATA?");
  request.inputs["block"] = "uint16";
  CHECK(bench.plugin.values(request)["values"] == json{0x0d0a, 0x0d0a});
}

TEST_CASE("a late, half or missing SCPI reply is never taken for the next query's") {
  const std::string kind = GENERATE("tcp", "serial");
  const std::string how = GENERATE("timeout", "stop");
  const std::string answer = GENERATE("|9\n", "9|9\n", "9", "");
  CAPTURE(kind, how, answer);
  scpi_bench bench(kind, GENERATE("", "sync_query = '*IDN?'\nconfirm = false"));
  bench.meter.answers["SLOW?"] = answer;
  CHECK(bench.value("A?") == 1.5);
  bench.plugin.abandon(scpi_query("SLOW?"), how, bench.meter.has_heard("SLOW?"));
  CHECK(bench.value("B?") == 2.5);
  CHECK(bench.value("A?") == 1.5);
  CHECK(bench.meter.times_heard("SLOW?") <= 1);
}

TEST_CASE("late and lost answers to the sync query itself do not put a serial line out of step") {
  scpi_bench bench("serial");
  CHECK(bench.value("A?") == 1.5);
  bench.meter.is_deaf = true;
  for (int i = 0; i < 3; ++i)
    CHECK(bench.plugin.call(within(short_timeout, scpi_query("A?"))).status == call_status::timeout);
  bench.meter.is_deaf = false;
  const auto late = GENERATE(0, 1, 2);
  const auto id = bench.plugin.start(scpi_query("B?"));
  bench.meter.end->write("1.5\n");
  for (int i = 0; i < late; ++i) bench.meter.end->write(bench.meter.answers["*IDN?"]);
  CHECK(bench.plugin.finish(id).values["value"] == 2.5);
  CHECK(bench.value("A?") == 1.5);
}

TEST_CASE("the answer to a written query is not the next query's") {
  scpi_bench bench(GENERATE("tcp", "serial"));
  bench.plugin.values(scpi_write("A?"));
  CHECK(bench.value("B?") == 2.5);
  // A question mark in a string asks nothing, so no reply is awaited.
  bench.plugin.values(scpi_write("DISP:TEXT 'ready?'"));
}

TEST_CASE("with a sync query, a command's own late answer is not the next query's") {
  scpi_bench bench(GENERATE("tcp", "serial"),
                   GENERATE("sync_query = '*IDN?'", "sync_query = '*IDN?'\nconfirm = false"));
  bench.meter.answers["*TRG"] = "|9\n";
  CHECK(bench.value("A?") == 1.5);
  bench.plugin.values(scpi_write("*TRG"));
  CHECK(bench.value("B?") == 2.5);
}

TEST_CASE("once a socket has spoken out of turn, no query trusts an old connection") {
  scpi_bench bench("tcp");
  bench.meter.answers["TWICE?"] = "7\n8\n";
  bench.meter.answers["*TRG"] = "|9\n";
  CHECK(bench.value("TWICE?") == 7);
  CHECK(bench.value("A?") == 1.5);
  CHECK_THAT(bench.plugin.port->wait_for_log("unasked").text, Contains("sync_query"));
  bench.plugin.values(scpi_write("*TRG"));
  CHECK(bench.value("B?") == 2.5);
}

TEST_CASE("a line that comes between calls is dropped") {
  scpi_bench bench(GENERATE("tcp", "serial"));
  CHECK(bench.value("A?") == 1.5);
  bench.meter.end->write("9\n");
  if (auto* terminal = dynamic_cast<terminal_end*>(bench.meter.end.get()))
    bench.plugin.run_until([&] { return terminal->has_unread_bytes(); });
  CHECK(bench.value("B?") == 2.5);
}

TEST_CASE("with a sync query, two lines for one query are an error") {
  scpi_bench bench(GENERATE("tcp", "serial"), "sync_query = '*IDN?'");
  bench.meter.answers["TWICE?"] = "7\n|8\n";
  CHECK_THAT(bench.plugin.error(scpi_query("TWICE?")), Contains("neither is trusted"));
  CHECK(bench.value("B?") == 2.5);
}

TEST_CASE("a garbled or endless SCPI reply is an error, and the next one is sound") {
  scpi_bench bench(GENERATE("tcp", "serial"), "max_reply_bytes = 100");
  bench.meter.answers["NOISE?"] = "1.\x01\x1b[2J5\n";
  bench.meter.answers["FLOOD?"] = std::string(300, '1') + '\n';
  CHECK_THAT(bench.plugin.error(scpi_query("NOISE?")), Contains("garbled") && !Contains("\x1b"));
  CHECK_THAT(bench.plugin.error(scpi_query("FLOOD?")), Contains("longer than 100 bytes"));
  CHECK(bench.value("A?") == 1.5);
}

TEST_CASE("unplugging a SCPI instrument in mid-step is an error, and it is found again") {
  scpi_bench bench(GENERATE("tcp", "serial"));
  const auto id = bench.plugin.start(scpi_query("SLOW?"));
  bench.plugin.run_until(bench.meter.has_heard("SLOW?"));
  bench.meter.end->unplug();
  const auto reply = bench.plugin.finish(id);
  CHECK(reply.status == call_status::error);
  CHECK_THAT(reply.error, Contains("connection was lost"));
  bench.meter.end->plug_in();
  CHECK(bench.value("A?") == 1.5);
  CHECK(bench.meter.times_heard("SLOW?") == 1);
}

TEST_CASE("a command is not lost in a connection that closed while idle") {
  scpi_bench bench(GENERATE("tcp", "serial"));
  CHECK(bench.value("A?") == 1.5);
  bench.meter.end->unplug();
  bench.meter.end->plug_in();
  bench.plugin.values(scpi_write("OUTP OFF"));
  bench.plugin.run_until(bench.meter.has_heard("OUTP OFF"));
}

TEST_CASE("a safe value goes out to a mute serial instrument, and the silence is reported") {
  scpi_bench bench("serial");
  bench.meter.is_deaf = true;
  CHECK(bench.plugin.call(within(std::chrono::seconds(2), scpi_write("OUTP OFF"))).status ==
        call_status::timeout);
  bench.plugin.run_until(bench.meter.has_heard("OUTP OFF"));
}

TEST_CASE("the error queue fails the command that filled it, and no other") {
  scpi_bench bench(GENERATE("tcp", "serial"), "check_errors = true");
  std::deque<std::string> queue{"-100,\"Old\"\n"};
  bench.meter.otherwise = [&](const std::string& line) -> std::string {
    if (line == "*CLS") queue.clear();
    if (line == "VOLT 99") queue = {"-222,\"Data out of range\"\n", "-221,\"Conflict\"\n"};
    if (line != "SYST:ERR?") return "";
    if (queue.empty()) return "+0,\"No error\"\n";
    auto entry = queue.front();
    queue.pop_front();
    return entry;
  };
  bench.plugin.values(scpi_write("VOLT 1"));
  CHECK_THAT(bench.plugin.error(scpi_write("VOLT 99")), Contains("out of range") && Contains("Conflict"));
  CHECK(bench.value("A?") == 1.5);
  CHECK(bench.meter.times_heard("*CLS") == 1);
}

TEST_CASE("a scanned serial number cannot add a SCPI command") {
  scpi_bench bench("tcp");
  for (const std::string serial :
       {"A;*RST", "A\n*RST", "A\r", "A\"", "A'", "#15", "A?", "A\x8a*RST", "A\x1b"}) {
    CHECK_THAT(bench.plugin.error(inserting(serial, scpi_write("DISP:TEXT \"" + serial + "\""))),
               Contains("nothing was sent"));
  }
  bench.plugin.values(inserting("SN-1/2 b", scpi_write("*CLS;DISP:TEXT \"SN-1/2 b\"")));
  CHECK(bench.value("A?") == 1.5);
  CHECK(bench.meter.heard == std::vector<std::string>{"*CLS;DISP:TEXT \"SN-1/2 b\"", "A?"});
}

TEST_CASE("a SCPI channel sends numbers that read back the same, whatever the locale") {
  struct decimal_comma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const auto channel = read_settings(read_scpi_driver, "address = 'localhost:5025'").configured.channel_call;
  const auto value = GENERATE(1e-12, 0.1 + 0.2, -12.3456, 123456789.125, 5e-324);
  const auto before = std::locale::global(std::locale(std::locale(), new decimal_comma));
  const auto call = channel("VOLT {value}", value);
  std::locale::global(before);
  CHECK(call.action == "write");
  CHECK(parse_number(text_member(call.inputs, "command").substr(5)) == value);
  CHECK(channel("MEAS?", {}).action == "query");
  CHECK_THROWS_WITH(channel("VOLT 5", 1), Contains("{value}"));
  CHECK_THROWS_WITH(channel("VOLT {value}", std::nan("")), Contains("finite"));
}

}  // namespace troupe::testing
