#include <sys/ioctl.h>

#include "drivers/instruments/console_text.hpp"
#include "drivers/instruments/inserted_text.hpp"
#include "tests/drivers/instruments/scripted_instrument.hpp"

namespace troupe::testing {
namespace {

using Catch::Contains;

constexpr auto volts_pattern = R"(V=(?P<value>[\d.]+))";

call_request console_query(const std::string& text, const std::string& pattern = volts_pattern) {
  return {.action = "query", .inputs = {{"text", text}, {"pattern", pattern}}};
}

call_request console_send(const std::string& text) {
  return {.action = "send", .inputs = {{"text", text}}};
}

call_request console_expect(const std::string& pattern) {
  return {.action = "expect", .inputs = {{"pattern", pattern}}};
}

call_request next_unit(int slot) {
  return {.kind = call_kind::init, .context = {.slot_index = slot}};
}

struct console_bench {
  explicit console_bench(const std::string& settings = "")
      : plugin(read_serial_driver, unit.end->setting() + settings, unit.runner()) {
    unit.answers = {{"a", "a\r\nV=1.25\r\n# "}, {"b", "b\r\nV=2.5\r\n# "}, {"slow", "slow\r\n|V=9\r\n# "}};
  }

  void print(std::string_view text) {
    unit.end->write(text);
    plugin.run_until([&] { return dynamic_cast<terminal_end&>(*unit.end).has_unread_bytes(); });
  }

  scripted_instrument unit{"serial"};
  plugin_under_test plugin;
};

}  // namespace

TEST_CASE("a console's reply gives named captures, also when it comes byte by byte amid noise") {
  console_bench bench;
  bench.unit.bytes_at_a_time = GENERATE(1, 1024);
  bench.unit.answers["id"] = "id\r\n\xff\xfe boot\r\nsn=007 V=3.301\r\n# ";
  const auto values = bench.plugin.values(console_query("id", R"(^sn=(?P<sn>\d+) V=(?P<value>[\d.]+))"));
  CHECK(values["sn"] == "007");
  CHECK(values["value"] == 3.301);
  bench.plugin.values(console_expect("^# $"));
  bench.plugin.values(console_send("a"));
  CHECK(bench.plugin.values(console_expect(volts_pattern))["value"] == 1.25);
}

TEST_CASE("a pattern matches neither half a line nor the echo of the command") {
  const std::string pattern =
      GENERATE(as<std::string>(), volts_pattern, R"(^V=(?P<value>\d+(\.\d+)?)$)", R"(=(?P<value>\S+)\n)");
  const std::string prompt =
      GENERATE("", "# ", "cmd: ", "enter command ", "\x1b[1;32muart:~$ \x1b[m", "\u276f");
  const std::string printed = prompt + "set V=7\r\nV=12.75\r";
  instruments::console_text text;
  text.expect_echo("set V=7");
  const auto compiled = instruments::compile_pattern(pattern);
  for (const char byte : printed) {
    CHECK_FALSE(text.take_match(*compiled));
    text.append({&byte, 1}, 100);
  }
  CHECK(text.take_match(*compiled).value()["value"] == 12.75);
}

TEST_CASE("a console that never stops printing keeps only its last lines") {
  instruments::console_text text;
  for (int line = 0; line < 1000; ++line) text.append(fmt::format("line {}\n", line), 20);
  CHECK(text.text() == "line 998\nline 999\n");
}

TEST_CASE("a late reply on a console is skipped, not taken for the next") {
  console_bench bench;
  bench.plugin.abandon(console_query("slow"), GENERATE("timeout", "stop"), bench.unit.has_heard("slow"));
  bench.plugin.values(console_send("b"));
  CHECK(bench.plugin.values(console_expect(volts_pattern))["value"] == 2.5);
}

TEST_CASE("a console that owes a reply is not asked again until the next unit") {
  console_bench bench;
  bench.plugin.abandon(console_query("lost"), "stop", bench.unit.has_heard("lost"));
  const auto reply = bench.plugin.call(within(short_timeout, console_query("b")));
  CHECK(reply.status == call_status::timeout);
  CHECK_THAT(reply.error, Contains("sync_command"));
  bench.plugin.values(next_unit(1));
  CHECK(bench.plugin.values(console_query("a"))["value"] == 1.25);
  CHECK(bench.unit.times_heard("b") == 0);
}

TEST_CASE("a late reply is skipped also when a terminal server passes it to a new connection") {
  scripted_instrument unit{"tcp"};
  plugin_under_test plugin(read_serial_driver, unit.end->setting() + "late_reply_ms = 600000", unit.runner());
  unit.answers = {{"b", "V=9\r\nV=2.5\r\n"}};
  plugin.abandon(console_query("slow"), GENERATE("timeout", "stop"), unit.has_heard("slow"));
  if (GENERATE(false, true)) plugin.values(next_unit(1));
  plugin.values(console_send("b"));
  CHECK(plugin.values(console_expect(volts_pattern))["value"] == 2.5);
}

TEST_CASE("late_reply_ms writes off a reply that never came") {
  console_bench bench("late_reply_ms = 20");
  bench.plugin.abandon(console_query("lost"), "stop", bench.unit.has_heard("lost"));
  CHECK(bench.plugin.values(console_query("b"))["value"] == 2.5);
}

TEST_CASE("a sync command gets a console back in step, though its echo comes before the late reply") {
  console_bench bench("sync_command = 'echo {token}'");
  std::string late;
  bench.unit.otherwise = [&](const std::string& line) {
    return line.starts_with("echo ") ? line + "\r\n" + std::exchange(late, "") + line.substr(5) + "\r\n# "
                                     : "";
  };
  bench.unit.bytes_at_a_time = 4;
  bench.plugin.abandon(console_query("busy"), "stop", bench.unit.has_heard("busy"));
  late = GENERATE("V=9\r\n# ", "");
  CHECK(bench.plugin.values(console_query("b"))["value"] == 2.5);
  CHECK(bench.plugin.values(*bench.plugin.configured.probe)["text"] == "the console answers");
}

TEST_CASE("what the last unit printed is dropped, but not by another slot's new job") {
  console_bench bench;
  auto expect = console_expect(volts_pattern);
  expect.context.slot_index = 1;
  bench.plugin.values(next_unit(1));
  bench.print("V=1\nV=2\nV=3\n");
  CHECK(bench.plugin.values(expect)["value"] == 1);
  bench.plugin.values(next_unit(2));
  CHECK(bench.plugin.values(expect)["value"] == 2);
  bench.print("V=4\n");
  bench.plugin.values(next_unit(1));
  bench.print("V=5\n");
  CHECK(bench.plugin.values(expect)["value"] == 5);
}

TEST_CASE("unplugging a console in mid-step is an error, and the port reopens for the next unit") {
  console_bench bench;
  const auto id = bench.plugin.start(console_query("slow"));
  bench.plugin.run_until(bench.unit.has_heard("slow"));
  bench.unit.end->unplug();
  CHECK_THAT(bench.plugin.finish(id).error, Contains("connection was lost"));
  CHECK_THAT(bench.plugin.error(console_query("a")), Contains("cannot open the port"));
  bench.unit.end->plug_in();
  CHECK(bench.plugin.values(console_query("a"))["value"] == 1.25);
}

TEST_CASE("DTR and RTS follow the settings, steps and channels") {
  console_bench bench("dtr = false\nrts = true");
  const auto lines = [] { return modem_lines & (TIOCM_DTR | TIOCM_RTS); };
  bench.plugin.values(next_unit(1));
  CHECK(lines() == TIOCM_RTS);
  bench.plugin.values({.action = "set_lines", .inputs = {{"dtr", true}, {"rts", false}}});
  CHECK(lines() == TIOCM_DTR);
  bench.plugin.values(bench.plugin.configured.channel_call("dtr", 0));
  CHECK(lines() == 0);
}

TEST_CASE("a console backs channels") {
  console_bench bench;
  const auto& channel = bench.plugin.configured.channel_call;
  bench.unit.answers["fan 0.25"] = "OK\r\n";
  CHECK(bench.plugin.values(channel(R"(a => V=(?P<value>\S+))", {}))["value"] == 1.25);
  CHECK_THAT(text_member(bench.plugin.values(channel("fan {value} => OK", 0.25)), "text"), Contains("OK"));
  CHECK_THROWS_WITH(channel("a => V", {}), Contains("(?P<value>"));
}

TEST_CASE("a scanned serial number cannot add a command on a console") {
  console_bench bench;
  for (const std::string serial : {"1;reboot", "1\rreboot", "1&&x", "1|x", "$(x)", "`x`", "1>f", "1'", "1\"",
                                   "1\\", "\x03", "*", "!!"}) {
    CHECK_THAT(bench.plugin.error(inserting(serial, console_send("setsn " + serial))),
               Contains("nothing was sent"));
  }
  bench.plugin.values(inserting("A-1.2", console_send("setsn A-1.2; sync")));
  bench.plugin.run_until(bench.unit.has_heard("setsn A-1.2; sync"));
  CHECK(bench.unit.heard.size() == 1);
}

TEST_CASE("a scanned serial number in a pattern matches only itself") {
  console_bench bench;
  bench.unit.answers["sn"] = "sn=OTHER V=1\nsn=.* V=2\n";
  const auto request = inserting(".*", console_query("sn", R"(sn=.* V=(?P<value>\d+))"));
  CHECK(bench.plugin.values(request)["value"] == 2);
  CHECK(instruments::escape_inserted("a|a|a", {"a|a", ""}) == R"(a\|a\|a)");
  CHECK(instruments::escape_inserted(R"(\.=.)", {"."}) == R"(\.=\.)");
  CHECK(instruments::escape_inserted(R"(x\.y)", {R"(\.)"}) == R"(x\\\.y)");
}

}  // namespace troupe::testing
