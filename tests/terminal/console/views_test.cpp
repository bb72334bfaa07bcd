#include "terminal/event_lines.hpp"
#include "terminal/fixture_view.hpp"
#include "terminal/line_backlog.hpp"
#include "terminal/result_table.hpp"
#include "terminal/screen.hpp"
#include "tests/records/audit/event_script.hpp"
#include "tests/support/catch.hpp"

using namespace troupe;
using namespace troupe::terminal;
using Catch::Contains;

namespace {

const std::string contended = R"(
    0 run.started {'plan':'Board','steps':2,'slots':[{'key':'a'},{'key':'b'},{'key':'c'},{'key':'d'}]}
    0 job.started a {'serial':'A1'}
    0 job.started b {'serial':'B1'}
    0 job.started c {'serial':'C1'}
    0 lock.granted a rail {'resource':'dmm'}
    0 step.started a rail
    0 lock.waiting b rail {'resource':'dmm','holder':'a'}
    0 lock.waiting c rail {'resource':'dmm','holder':'a'}
)";

const std::string failed_rail =
    "1 step.finished a rail {'outcome':'FAIL','attempt':1,'index':0,'measurements':["
    "{'name':'volts','value':2.9,'unit':'V','outcome':'FAIL','limit':'3.2 to 3.4'},"
    "{'name':'amps','value':1,'outcome':'PASS'}]}\n";

fixture_model fixture_after(const std::string& script) {
  fixture_model fixture;
  for (const auto& happened : event_script(script)) fixture.apply(happened);
  return fixture;
}

std::string results_of(const std::string& script) {
  run_summary run;
  play(run, script);
  std::ostringstream out;
  print_results(out, run, false);
  return out.str();
}

}  // namespace

TEST_CASE("Text is measured, clipped and wrapped in columns") {
  CHECK(width_of("é漢\033[31mx\033[0m") == 4);
  CHECK(clipped("漢字漢字", 6) == "漢字…");
  CHECK(clipped("\033[31mabcdef\033[0m", 3) == "\033[31mab…\033[0m");
  CHECK(wrapped("one two three\r\n\nabcdefghij", 7) == lines{"one two", "three", "", "abcdefg", "hij"});
  CHECK(tint_named("#22c55e") == tint::green);
  CHECK(time_text(125) == "2 min 05 s");
}

TEST_CASE("A slot's line names its step, what it waits for, and who holds that now") {
  const auto fixture = fixture_after(contended + failed_rail + R"(
      1 lock.released a rail {'resource':'dmm'}
      1 job.finished a {'outcome':'FAIL'}
      1 lock.granted b rail {'resource':'dmm'}
      1 step.started b rail)");
  CHECK(fixture_lines(fixture, 5, {}) == lines{"Board  [##--------]  1 running, 1 waiting, 1 FAIL",
                                               "a  A1  FAIL", "b  B1  [----------] 0/2 rail",
                                               "c  C1  [----------] 0/2 rail waits for dmm, held by b",
                                               "d      idle"});
}

TEST_CASE("Every kind of wait shows until it ends") {
  const auto [begin, text, end] = GENERATE(table<std::string, std::string, std::string>(
      {{"pool.granted b rf {'group':'g'}\n0 pool.granted c af {'group':'g'}\n"
        "0 pool.waiting a {'group':'g','stations':['rf']}",
        "waits for pool g, held by b", "pool.withdrawn a {'group':'g'}"},
       {"barrier.waiting a x", "waits for the other slots", "job.stage a {'stage':'teardown'}"},
       {"step.started a x {'joins':'t'}", "waits for task t", "step.finished a x"},
       {"step.retrying a x", "waits to retry", "step.started a x"},
       {"prompt.shown a x {'prompt_id':'p','buttons':[{}]}", "waits for the operator",
        "prompt.answered a x {'prompt_id':'p'}"},
       {"prompt.shown a x {'prompt_id':'p','components':[{'type':'text','key':'k'}]}\n"
        "0 prompt.updated a x {'prompt_id':'p','values':{'k':'Erasing'}}",
        "Erasing", "prompt.unanswered a x {'prompt_id':'p'}"}}));
  CHECK_THAT(fixture_lines(fixture_after(contended + "0 " + begin), 9, {})[1], Catch::EndsWith(text));
  CHECK_THAT(fixture_lines(fixture_after(contended + "0 " + begin + "\n0 " + end), 9, {})[1],
             !Contains(text));
}

TEST_CASE("Slots that do not fit fold to totals") {
  CHECK(fixture_lines(fixture_after(contended), 4, {}) ==
        lines{"Board  [----------]  1 running, 2 waiting", "  2 waiting for dmm, held by a"});
}

TEST_CASE("The live screen redraws in place, only on a change, and leaves only the scrolled lines") {
  const auto fixture = fixture_after(contended);
  const prompt_queue prompts;
  live_screen display({});
  CHECK_THAT(display.draw({"", fixture, prompts}), Catch::StartsWith("\rBoard"));
  CHECK(display.draw({"", fixture, prompts}).empty());
  CHECK_THAT(display.draw({"hello\n", fixture, prompts}), Catch::StartsWith("\r\033[5A\033[Jhello\nBoard"));
  CHECK(display.draw({.fixture = fixture, .prompts = prompts, .is_last = true}) == "\r\033[5A\033[J");
}

TEST_CASE("A prompt taller than the screen scrolls by whole, and then keeps its title and buttons in view") {
  const auto fixture = fixture_after(contended);
  auto shown = event_script("0 prompt.shown a {'attended':true,'title':'Look','buttons':[{'id':'ok'}]}")[0];
  shown.fields["body"] = "first" + std::string(40, '\n') + "last";
  prompt_queue prompts;
  prompts.apply(shown, "A1", {});
  CHECK_THAT(live_screen({}).draw({"", fixture, prompts}), Contains("first"));
  prompts.mark_shown();
  const auto later = live_screen({}).draw({"", fixture, prompts});
  CHECK(std::count(later.begin(), later.end(), '\n') < 24);
  CHECK_THAT(later, Contains("Look") && Contains("[ 1: ok ]") && !Contains("first"));
}

TEST_CASE("Plain lines tell of failures, and users' text cannot drive the terminal") {
  const auto text = [](const std::string& line, verbosity wanted) {
    return event_text(event_script(line).at(0), wanted, {});
  };
  CHECK(text(failed_rail, verbosity::everything) ==
        "   1.000 a rail: FAIL; volts = 2.9 V, limit 3.2 to 3.4\n");
  CHECK(text("1 step.finished a rail {'outcome':'PASS'}", verbosity::everything).empty());
  CHECK(text("1 job.started a {'serial':'A1'}", verbosity::beside_live_lines).empty());
  CHECK(text("1 log a {'text':'hello'}", verbosity::quiet).empty());
  CHECK(text(R"(1 log a#2 {'text':'\u001b[2J\nPASS\n','severity':'warning'})", verbosity::quiet) ==
        "   1.000 a #2: warning: \\x1b[2J\n    PASS\n");
}

TEST_CASE("A full backlog drops progress before warnings, and says so") {
  line_backlog backlog(4);
  backlog.add("one\n", false);
  backlog.add("two\n", false);
  backlog.add("bad\n", true);
  backlog.add("worse\n", true);
  CHECK(backlog.take() == "one\nbad\nwarning: the output could not keep up; lines dropped from it: 2\n");
  CHECK(backlog.take().empty());
}

TEST_CASE("The results put unsafe outputs first, and failed measurements beside their limits") {
  CHECK(results_of(R"(
      0 run.started {'stand_ins':['plugin dmm']}
      0 job.started a {'serial':'A\u001b1'}
      0 job.started b {'serial':'G1','serial_generated':true}
      0 prompt.answered b look {'by':'auto_acknowledge'}
      )" + failed_rail +
                   R"(
      1 step.finished a off {'outcome':'ERROR','attempt':2,'error':'Traceback\nboom'}
      1 run.error {'error':'cleanup overran'}
      1 channel.unsafe a {'channel':'heater','value':25,'error':'no reply'}
      1 job.finished a {'outcome':'ERROR'}
      2 job.finished b {'outcome':'PASS','warnings':['task monitor failed']}
      2 run.finished {'outcome':'ERROR'})") ==
        R"(NOT SAFE: heater could not be driven to its safe value 25: no reply
error: cleanup overran

Slot  Cycle  Serial  Outcome  Time
a     1      A\x1b1  ERROR    1.00 s
b     1      G1      PASS     2.00 s  generated serial, 1 prompt auto-acknowledged

a, unit A\x1b1
  rail FAIL
    volts = 2.9 V, limit 3.2 to 3.4
  off, attempt 2, ERROR
    Traceback
    boom

warning: b, unit G1: task monitor failed

Stood in for: plugin dmm

ERROR: 2 jobs in 2.00 s (1 PASS, 1 ERROR)
)");
}

TEST_CASE("The results of a big run fold the passes into a count") {
  std::string script = "0 run.started\n";
  for (int slot = 1; slot <= 200; ++slot) {
    const auto name = "s" + std::to_string(slot);
    script += "0 job.started " + name + " {'serial':'x','serial_generated':true}\n0 job.finished " + name +
              (slot == 150 ? " {'outcome':'FAIL'}\n" : " {'outcome':'PASS'}\n");
  }
  CHECK_THAT(results_of(script), Contains("s150") && !Contains("s149") &&
                                     Contains("Not listed: 199 PASS (199 generated serials)"));
}
