#include "records/audit/auditor.hpp"

#include <fmt/format.h>

#include "tests/records/audit/event_script.hpp"
#include "tests/support/catch.hpp"

using namespace troupe;

namespace {

const std::string simulated = "{'simulated':true}";
const std::string real = "{}";

/// Each finding as "rule seq seq".
std::string audited(const std::string& script) {
  auditor reader;
  play(reader, script);
  std::vector<std::string> found;
  for (const auto& one : reader.finish())
    found.push_back(fmt::format("{} {}", one.rule, fmt::join(one.events, " ")));
  return fmt::format("{}", fmt::join(found, ", "));
}

/// Audits `body`, whose first event is 5, inside a run of the jobs a, b and c, which end at 99 s.
std::string audited_jobs(const std::string& body, const std::string& run = simulated,
                         const std::string& outcome = "ERROR") {
  return audited(fmt::format(R"(
      0 run.started {0}
      0 job.started a
      0 job.started b
      0 job.started c
      {1}
      99 job.finished a {{'outcome':'{2}'}}
      99 job.finished b {{'outcome':'PASS'}}
      99 job.finished c {{'outcome':'PASS'}}
      99 run.finished {{'outcome':'ERROR'}})",
                             run, body, outcome));
}

std::string lock_line(double time, const std::string& what, const std::string& job,
                      const std::string& name = "m") {
  return fmt::format("{} lock.{} {} x {{'resource':'{}'}}\n", time, what, job, name);
}

std::string station_line(double time, const std::string& what, const std::string& job,
                         const std::string& name) {
  return fmt::format("{} pool.{} {} {} {{'group':'g'}}\n", time, what, job, name);
}

std::string pool_wait(double time, const std::string& job, const std::string& more = "") {
  return fmt::format("{} pool.waiting {} {{'group':'g'{}}}\n", time, job, more);
}

std::string lock_use(double from, double to, const std::string& job) {
  return lock_line(from, "granted", job) + lock_line(to, "released", job);
}

std::string station_use(double from, double to, const std::string& job, const std::string& name) {
  return station_line(from, "granted", job, name) + station_line(to, "released", job, name);
}

const std::string x_passes = " step.finished a x {'outcome':'PASS','attempt':1}\n";

}  // namespace

TEST_CASE("The stream's own form is checked") {
  const std::string last = " run.finished {'outcome':'PASS'}\n";
  CHECK(audited("0 run.started\n1 future.kind\n1" + last).empty());
  CHECK(audited("0 log\n0" + last) == "stream-form 1");
  CHECK(audited("2 run.started\n1" + last) == "stream-form 2");
  CHECK(audited("0 run.started\n0" + last + "0 log") == "stream-form 3");
  CHECK(audited("0 run.started\n0 job.started a") == "cut-short 2");
  auto events = event_script("0 run.started\n0 log\n0" + last);
  auditor reader;
  reader.write(events[0]);
  reader.write(events[2]);
  CHECK(reader.finish().at(0).message == "seq is 3 where 2 was due");
}

TEST_CASE("A resource has one holder, who releases it") {
  CHECK(audited_jobs(lock_use(0, 1, "a") + lock_use(1, 2, "b")).empty());
  CHECK(audited_jobs(lock_line(0, "granted", "a") + lock_use(1, 2, "b") + lock_line(3, "released", "a")) ==
        "one-holder 5 6");
  CHECK(audited_jobs(lock_line(0, "released", "a")) == "one-holder 5");
  CHECK(audited_jobs(station_line(0, "granted", "a", "rf")) == "released 5 6");
}

TEST_CASE("Stations that share an id are told apart by their index") {
  CHECK(audited_jobs(R"(0 pool.granted a rf {'group':'g','index':1}
                        0 pool.granted b rf {'group':'g','index':2}
                        1 pool.released a rf {'group':'g','index':1}
                        1 pool.released b rf {'group':'g','index':2})")
            .empty());
}

TEST_CASE("Steps and tasks run only while their locks are held") {
  const std::string starts = "0 step.started a x {'locks':['m'],'index':0}\n";
  const auto granted = lock_line(0, "granted", "a");
  const auto released = lock_line(1, "released", "a");
  CHECK(audited_jobs(granted + starts + released + "1" + x_passes).empty());
  CHECK(audited_jobs(starts + "1" + x_passes) == "locks-held 5");
  CHECK(audited_jobs(granted + starts + released + "2" + x_passes) == "locks-held 6 7 8");
  CHECK(audited_jobs(granted + "0 step.started a x\n" + released + "2" + x_passes) == "locks-held 6 7 8");
  CHECK(audited_jobs("0 step.started a x\n" + granted + released + "1" + x_passes) == "locks-held 5 6");
  CHECK(audited_jobs(granted + "0 task.spawned a x {'task':'t','locks':['m']}\n" + released +
                     "2 task.finished a x {'task':'t'}") == "locks-held 6 7 8");
  CHECK(audited_jobs(granted + starts +
                     "0 step.started a y {'locks':['m']}\n1 step.finished a y {'outcome':'PASS'}\n1" +
                     x_passes + released) == "locks-held 6 7");
}

TEST_CASE("One acquisition is alphabetical, ignoring case and with ties by bytes") {
  const auto taking = [](const std::string& first, const std::string& second,
                         const std::string& between = "") {
    return audited_jobs(lock_line(0, "granted", "a", first) + between + lock_line(0, "granted", "a", second) +
                        lock_line(1, "released", "a", first) + lock_line(1, "released", "a", second));
  };
  CHECK(taking("a", "B").empty());
  CHECK(taking("B", "b").empty());
  CHECK(taking("B", "a") == "lock-order 5 6");
  CHECK(taking("b", "B") == "lock-order 5 6");
  CHECK(taking("b", "a", "0" + x_passes).empty());
  CHECK(audited_jobs(lock_line(0, "granted", "a", "z") + lock_line(0, "waiting", "a") +
                     lock_line(1, "timeout", "a") + lock_line(1, "released", "a", "z")) == "lock-order 5 6");
}

TEST_CASE("All that starts ends once, inside its job") {
  CHECK(audited_jobs("0" + x_passes).empty());
  CHECK(audited_jobs("0 step.started a x") == "ends-once 5 6");
  CHECK(audited_jobs("0 step.started a x\n0 step.started a x\n0" + x_passes) == "ends-once 5 6");
  CHECK(audited_jobs("0 step.started a x\n0" + x_passes + "0" + x_passes) == "ends-once 6 7");
  CHECK(audited_jobs("0 task.spawned a x {'task':'t'}") == "ends-once 5 6");
  CHECK(audited_jobs("0 prompt.shown a x {'prompt_id':'p'}\n0 prompt.answered a x {'prompt_id':'p'}\n"
                     "0 prompt.unanswered a x {'prompt_id':'p'}") == "ends-once 7");
  CHECK(audited_jobs("0 job.started a") == "ends-once 2 5");
  CHECK(audited_jobs("0 job.started d") == "ends-once 5 9");
  CHECK(audited_jobs("0 job.started d\n0 job.finished d {'outcome':'PASS'}\n0 log d") == "inside-job 6 7");
  CHECK(audited_jobs("0 log a#2\n0 step.started - x") == "inside-job 5, inside-job 6");
}

TEST_CASE("A task ends within 5 s of its stop, and only a real run has an allowance") {
  const auto ending_at = [](const std::string& time) {
    return "0 task.spawned a x {'task':'t'}\n1 task.stopping a x {'task':'t'}\n" + time +
           " task.finished a x {'task':'t'}";
  };
  CHECK(audited_jobs(ending_at("6")).empty());
  CHECK(audited_jobs(ending_at("6.001")) == "task-grace 6 7");
  CHECK(audited_jobs(ending_at("6.2"), real).empty());
  CHECK(audited_jobs(ending_at("6.3"), real) == "task-grace 6 7");
}

TEST_CASE("A job is no better than its counting steps, nor a run than its jobs") {
  const auto passing_after = [](const std::string& first, const std::string& second) {
    return audited_jobs("0 step.finished a x {'outcome':'FAIL','attempt':1" + first +
                            "}\n0 step.finished a x {'outcome':'PASS','attempt':2" + second + "}",
                        simulated, "PASS");
  };
  CHECK(passing_after("", "").empty());
  CHECK(passing_after(",'counts':false", ",'counts':true").empty());
  CHECK(passing_after(",'counts':true", ",'counts':true,'supersedes':1").empty());
  CHECK(passing_after(",'counts':true", ",'counts':true") == "verdict 5 7");
  CHECK(audited_jobs("0 step.finished a x {'outcome':'ABORTED'}", real, "TIMEOUT") == "verdict 5 6");
  CHECK(audited_jobs("", real, "SKIP") == "verdict 5");
  CHECK(audited("0 run.started\n0 job.started a\n0 job.finished a {'outcome':'FAIL'}\n"
                "0 run.finished {'outcome':'PASS'}") == "verdict 3 4");
}

TEST_CASE("A lock serves its waiters in order, apart from those that leave") {
  const auto queued = lock_line(0, "granted", "c") + lock_line(0, "waiting", "a") +
                      lock_line(0, "waiting", "b") + lock_line(1, "released", "c");
  CHECK(audited_jobs(queued + lock_use(1, 2, "a") + lock_use(2, 3, "b")).empty());
  CHECK(audited_jobs(queued + lock_use(1, 1, "b") + lock_use(1, 3, "a")) == "queue-order 6 9");
  CHECK(audited_jobs(queued + lock_use(1, 2, "c") + lock_use(2, 3, "a") + lock_use(3, 4, "b")) ==
        "queue-order 6 9");
  CHECK(audited_jobs(queued + lock_use(1, 2, "b") + lock_line(5, "timeout", "a")) == "queue-order 6 9");
  for (const auto& leaves : {lock_line(1, "timeout", "a"), lock_line(1, "withdrawn", "a"), "1" + x_passes}) {
    CHECK(audited_jobs(queued + leaves + lock_use(1, 2, "b")).empty());
    CHECK(audited_jobs(queued + lock_use(1, 1, "b") + leaves).empty());
    CHECK(audited_jobs(queued + leaves + lock_use(1, 1, "a") + lock_use(1, 2, "b")).empty());
  }
}

TEST_CASE("No station stands free while a job needs it") {
  const auto handed_over_at = [](double time, const std::string& run) {
    return audited_jobs(station_line(0, "granted", "a", "rf") + pool_wait(0, "b") +
                            station_line(1, "released", "a", "rf") + station_use(time, 9, "b", "rf"),
                        run);
  };
  CHECK(handed_over_at(1, simulated).empty());
  CHECK(handed_over_at(1.001, simulated) == "idle-station 6 7");
  CHECK(handed_over_at(1.2, real).empty());
  CHECK(handed_over_at(2, real) == "idle-station 6 7");

  const auto waiting_with = [](const std::string& stations) {
    return audited_jobs(station_line(0, "granted", "a", "rf") + station_use(0, 1, "b", "af") +
                        pool_wait(1, "b", stations) + station_line(5, "released", "a", "rf") +
                        station_use(5, 6, "b", "rf"));
  };
  CHECK(waiting_with("").empty());
  CHECK(waiting_with(",'stations':['rf']").empty());
  CHECK(waiting_with(",'stations':['rf','af']") == "idle-station 7 8");
  CHECK(audited_jobs(pool_wait(0, "b") + station_use(3, 4, "b", "rf")) == "idle-station 5");
}

TEST_CASE("A station serves in order those who came at different times") {
  const auto second_served_first = [](double arrival, const std::string& run) {
    return audited_jobs(station_line(0, "granted", "c", "rf") + pool_wait(0, "a") + pool_wait(arrival, "b") +
                            station_line(2, "released", "c", "rf") + station_use(2, 3, "b", "rf") +
                            station_use(3, 4, "a", "rf"),
                        run);
  };
  CHECK(second_served_first(0, simulated).empty());
  CHECK(second_served_first(0.1, simulated) == "queue-order 6 9");
  CHECK(second_served_first(0.1, real).empty());
  CHECK(second_served_first(1, real) == "queue-order 6 9");
}

TEST_CASE("A waiter that takes another station at the same instant was not passed over") {
  CHECK(audited_jobs(station_line(0, "granted", "c", "rf") + station_line(0, "granted", "c", "af") +
                     pool_wait(0, "a") + pool_wait(1, "b") + station_line(2, "released", "c", "rf") +
                     station_line(2, "released", "c", "af") + station_line(2, "granted", "b", "rf") +
                     station_use(2, 3, "a", "af") + station_line(3, "released", "b", "rf"))
            .empty());
}

TEST_CASE("No job skips its teardown") {
  const auto with = [](const std::string& body) {
    return audited("0 run.started {'teardown_steps':1}\n0 job.started a\n" + body +
                   "\n0 job.finished a {'outcome':'PASS'}\n0 run.finished {'outcome':'PASS'}");
  };
  const std::string enters = "0 job.stage a {'stage':'teardown'}\n";
  CHECK(with(enters + "0 step.finished a x {'outcome':'PASS','stage':'teardown'}").empty());
  CHECK(with(enters + "0 step.finished a x {'outcome':'PASS','stage':'steps'}") == "teardown 3 5");
  CHECK(with("") == "teardown 2 3");
}

TEST_CASE("A job that does not pass leaves its outputs safe, or says that it could not") {
  const auto write = [](const std::string& job, const std::string& fields) {
    return "0 method.command.issued " + job + " {'channel':'heat','safe':25," + fields + "}\n";
  };
  const auto heats = write("a", "'value':800,'accepted':true");
  CHECK(audited_jobs(heats) == "left-unsafe 5 6");
  CHECK(audited_jobs(heats + write("a", "'value':25,'accepted':false")) == "left-unsafe 5 7");
  CHECK(audited_jobs(heats, simulated, "PASS").empty());
  CHECK(audited_jobs(heats + write("-", "'value':25.0,'accepted':true")).empty());
  CHECK(audited_jobs(heats + write("a", "'value':40,'accepted':true,'step_kind':'safe_shutdown'")).empty());
  CHECK(audited_jobs(heats + write("b", "'value':700,'accepted':true")).empty());
  CHECK(audited_jobs(heats + write("b", "'value':700,'accepted':false")).empty());
  CHECK(audited_jobs(heats + "0 channel.unsafe a {'channel':'heat'}").empty());
}

TEST_CASE("a job that worked on after an abort or an alarm must not pass") {
  const auto passing = [](const std::string& body) { return audited_jobs(body, simulated, "PASS"); };
  const std::string step = "2 step.finished a x {'outcome':'PASS'}\n";
  CHECK(passing("1 run.aborting\n" + step) == "pass-after-abort 5 7");
  CHECK(passing("1 alarm.tripped - {'action':'abort_run'}\n" + step) == "pass-after-abort 5 7");
  CHECK(passing("1 order.taken - {'order':'abort','slot':'a'}\n" + step) == "pass-after-abort 5 7");
  CHECK(passing("1 order.taken - {'order':'abort','slot':'b'}\n" + step).empty());
  CHECK(passing("1 alarm.tripped - {'action':'warn'}\n" + step).empty());
  CHECK(passing(step + "2 run.aborting").empty());
}

TEST_CASE("a job must not pass while an alarm is overdue") {
  const auto with_alarm = [](double overdue) {
    return audited(fmt::format(R"(
        0 run.started {{'simulated':true}}
        0 job.started a
        5 step.finished a x {{'outcome':'PASS'}}
        5 job.finished a {{'outcome':'PASS'}}
        6 alarm.tripped - {{'action':'abort_run','overdue_s':{}}}
        6 run.finished {{'outcome':'PASS'}})",
                               overdue));
  };
  CHECK(with_alarm(3) == "pass-after-abort 4 5");
  CHECK(with_alarm(0.5).empty());
}

TEST_CASE("a step that ends after its deadline is a TIMEOUT") {
  const auto ending = [](const std::string& outcome, double at) {
    return audited_jobs(fmt::format(R"(1 step.started a x {{'timeout_s':2}}
        {1} step.finished a x {{'outcome':'{0}','start_s':1,'end_s':{1}}})",
                                    outcome, at));
  };
  CHECK(ending("PASS", 4) == "late-reply 5 6");
  CHECK(ending("PASS", 3).empty());
  CHECK(ending("TIMEOUT", 4).empty());
}

TEST_CASE("a teardown step may give up on a lock only if one holder kept it all that time") {
  const auto timing_out = [](double handover) {
    return audited_jobs(lock_line(0, "granted", "b") + "0 job.stage a {'stage':'teardown'}\n" +
                            lock_line(0, "waiting", "c") + lock_line(1, "waiting", "a") +
                            lock_line(handover, "released", "b") + lock_line(handover, "granted", "c") +
                            "6 lock.timeout a x {'resource':'m','timeout_s':5}\n"
                            "6 step.finished a x {'outcome':'ERROR','stage':'teardown'}\n" +
                            lock_line(7, "released", "c"),
                        "{'simulated':true,'bench':'opened'}");
  };
  CHECK(timing_out(3) == "teardown-started 12");
  CHECK(timing_out(1).empty());
}

TEST_CASE("a teardown step whose node never answered has a reason not to start") {
  const auto ending_with = [](const std::string& error) {
    return audited_jobs(
        "0 job.stage a {'stage':'teardown'}\n3 step.finished a x "
        "{'outcome':'ERROR','stage':'teardown','error':'" +
            error + "'}\n",
        "{'simulated':true,'bench':'opened'}");
  };
  CHECK(ending_with("node rack cannot be reached: it has not answered yet").empty());
  CHECK(ending_with("it was dropped").starts_with("teardown-started"));
}

TEST_CASE("the outputs of a job that fell silent must be safe when the bench has closed") {
  const auto closing_with = [](const std::string& channel) {
    return audited(fmt::format(R"(
        0 run.started {{'simulated':true}}
        0 job.started a
        1 method.command.issued a {{'channel':'heat','safe':25,'accepted':true,'value':800}}
        2 job.finished a {{'outcome':'ERROR','error':'its teardown may not have run: a fault'}}
        2 method.command.issued - {{'channel':'{}','safe':25,'accepted':true,'value':25}}
        2 run.finished {{'outcome':'ERROR','live':[],'owed':[]}})",
                               channel));
  };
  CHECK(closing_with("heat").empty());
  CHECK(closing_with("another") == "left-unsafe 3 4");
}

TEST_CASE("a safe value is owed until it gets through") {
  const auto after_failure = [](const std::string& body, double end, const std::string& owed) {
    return audited(fmt::format(R"(
        0 run.started {{'simulated':true}}
        1 channel.unsafe - {{'channel':'heat','owed':25}}
        {}
        {} run.finished {{'outcome':'ERROR','owed':[{}]}})",
                               body, end, owed));
  };
  const std::string write = "2 method.command.issued - {'channel':'heat','safe':25,'accepted':true,'value':";
  CHECK(after_failure(write + "25}", 2, "").empty());
  CHECK(after_failure("", 11, "'heat'").empty());
  CHECK(after_failure("", 3, "'heat'") == "safe-owed 2 3");
  CHECK(after_failure("", 11, "") == "safe-owed 2 3");
  CHECK(after_failure(write + "200}", 11, "'heat'") == "safe-owed 2 3");
}

TEST_CASE("an abort leaves nothing live that an earlier job set") {
  const auto ending = [](const std::string& body) {
    return audited(R"(
        0 run.started {'simulated':true}
        0 job.started a
        0 method.command.issued a x {'channel':'heat','safe':25,'accepted':true,'value':200}
        0 job.finished a {'outcome':'PASS'}
        )" + body + "\n2 run.finished {'outcome':'ABORTED','owed':[]}");
  };
  CHECK(ending("1 run.aborting") == "left-live 3 5 6");
  CHECK(
      ending(
          "1 run.aborting\n1 method.command.issued - {'channel':'heat','safe':25,'accepted':true,'value':25}")
          .empty());
  CHECK(ending("").empty());
}

TEST_CASE("a unit that is started after a change of plan runs the new one") {
  const auto running = [](const std::string& snapshot) {
    return audited(R"(
        0 run.started {'simulated':true}
        0 plan.changed - {'snapshot':'new'}
        0 order.taken - {'order':'start','units':[{'slot':'a'}]}
        0 plan.changed - {'snapshot':'newer'}
        0 job.started a {'snapshot':')" +
                   snapshot + R"('}
        0 job.finished a {'outcome':'PASS'}
        0 run.finished {'outcome':'PASS'})");
  };
  CHECK(running("old") == "old-snapshot 2 5");
  CHECK(running("new").empty());
  CHECK(running("newer").empty());
}
