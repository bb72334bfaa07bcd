#include "tests/actors/protocols/scenario.hpp"

namespace troupe::testing {

TEST_CASE("a task runs beside its job until it is stopped") {
  check_scenarios({
      {"a spawn goes on at once and counts; a stop ignores its plugin and does not count",
       R"([{"id": "go", "sim": {"forever": true, "stop_delay_ms": 30}, "timeout_ms": 0, "background": {"mode": "spawn", "id": "t"}},
           {"id": "a", "sim": {"duration_ms": 100}}, {"id": "end", "sim": {"error": "x"}, "background": {"mode": "stop", "id": "t"}}])",
       "PASS: go a@0-100 (end@100-130)",
       {"task.spawned", "task.stopping", R"("reason":"stopped")"}},
      {"a stop waits 5 s whatever its timeout, then kills, and passes",
       R"([{"id": "go", "sim": {"forever": true, "stop_delay_ms": 60000}, "background": {"mode": "spawn", "id": "t"}},
           {"id": "end", "timeout_ms": 100, "background": {"mode": "stop", "id": "t"}}])",
       "PASS: go (end@0-5000)",
       {R"("reason":"killed")"}},
      {"leftover tasks outlast teardown, and are then stopped all at once",
       R"({"steps": [{"id": "a", "sim": {"forever": true, "stop_delay_ms": 400}, "background": {"mode": "spawn", "id": "a"}},
                     {"id": "b", "sim": {"forever": true, "stop_delay_ms": 400}, "background": {"mode": "spawn", "id": "b"}}],
           "teardown": [{"id": "t", "sim": {"duration_ms": 100}}]})",
       "PASS: a b t@0-100",
       {R"("t":0.1,"kind":"task.stopping")", R"("t":0.5,"kind":"job.finished")"}},
      {"a spawn's locks are held until its task ends",
       R"([{"id": "go", "sim": {"duration_ms": 100}, "locks": ["x"], "background": {"mode": "spawn", "id": "t"}},
           {"id": "a", "locks": ["x"]}])",
       "PASS: go a@100"},
      {"a failed task is only a warning",
       R"([{"id": "go", "sim": {"error": "no probe"}, "background": {"mode": "spawn", "id": "t"}}, {"id": "a", "sim": {"duration_ms": 1}}])",
       "PASS: go a@0-1",
       {R"("reason":"failed")", R"("warnings":["the background task 't' ended as ERROR: no probe"])"}},
      {"a task runs only once in a job",
       R"([{"id": "go", "sim": {}, "background": {"mode": "spawn", "id": "t"}, "on_pass": {"jump_to": "go"}}])",
       "ERROR: (go) go=ERROR",
       {"already been spawned"}},
  });
}

TEST_CASE("a task whose stop or join was skipped does not block teardown") {
  check_scenarios({
      {"it is stopped when a step needs its lock, and no sooner",
       R"({"steps": [{"id": "go", "sim": {"forever": true, "stop_delay_ms": 30}, "locks": ["psu"], "background": {"mode": "spawn", "id": "t"}},
                     {"id": "a", FAILS}, {"id": "j", "background": {"mode": "join", "id": "t"}}],
           "teardown": [{"id": "log", "sim": {"duration_ms": 100}}, {"id": "off", "locks": ["psu"]}]})",
       "FAIL: go a=FAIL log@0-100 off@130"},
      {"or joins it",
       R"({"steps": [{"id": "go", "sim": {"forever": true}, "background": {"mode": "spawn", "id": "t"}},
                     {"id": "a", FAILS}, {"id": "s", "background": {"mode": "stop", "id": "t"}}],
           "teardown": [{"id": "j", "background": {"mode": "join", "id": "t", "propagate_failure": true}}, {"id": "off"}]})",
       "FAIL: go a=FAIL j off"},
      {"one that teardown always waits for is left to end",
       R"({"steps": [{"id": "go", "sim": {"duration_ms": 100}, "locks": ["psu"], "background": {"mode": "spawn", "id": "t"}},
                     {"id": "a", FAILS}],
           "teardown": [{"id": "off", "locks": ["psu"]}]})",
       "FAIL: go a=FAIL off@100"},
  });
}

TEST_CASE("a join waits for a task, and may bring its failure into the verdict") {
  check_scenarios({
      {"with no deadline, sending nothing; the spawn step's UID names the task too",
       R"([{"id": "go", "uid": "u", "sim": {"duration_ms": 90000}, "background": {"mode": "spawn", "id": "t"}},
           {"id": "j", "timeout_ms": 0, "background": {"mode": "join", "id": "u"}}])",
       "PASS: go (j@0-90000)",
       {R"("reason":"completed")"}},
      {"its own timeout counts, and leaves the task running",
       R"({"steps": [{"id": "go", "sim": {"duration_ms": 300}, "background": {"mode": "spawn", "id": "t"}},
                     {"id": "j", "timeout_ms": 100, "background": {"mode": "join", "id": "t"}}],
           "teardown": [{"id": "k", "background": {"mode": "join", "id": "t", "propagate_failure": true}}]})",
       "TIMEOUT: go j=TIMEOUT@0-100 k@100-300"},
      {"only a propagating one fails for a broken limit",
       R"([{"id": "go", FAILS, "background": {"mode": "spawn", "id": "t"}}, {"id": "j", "background": {"mode": "join", "id": "t"}},
           {"id": "k", "background": {"mode": "join", "id": "t", "propagate_failure": true}}])",
       "FAIL: go (j) k=FAIL"},
      {"for an error",
       R"([{"id": "go", "sim": {"error": "x"}, "background": {"mode": "spawn", "id": "t"}},
           {"id": "j", "background": {"mode": "join", "id": "t", "propagate_failure": true}}])",
       "FAIL: go j=FAIL"},
      {"or for the spawn's timeout",
       R"([{"id": "go", "sim": {"forever": true}, "timeout_ms": 100, "background": {"mode": "spawn", "id": "t"}},
           {"id": "j", "background": {"mode": "join", "id": "t", "propagate_failure": true}}])",
       "FAIL: go j=FAIL@0-100",
       {R"("reason":"timeout")"}},
      {"a stopped task's result is still judged, and a stop or join of an ended task returns at once",
       R"([{"id": "go", "sim": {"forever": true, "result": {"v": 0}}, JUDGED, "background": {"mode": "spawn", "id": "t"}},
           {"id": "s", "background": {"mode": "stop", "id": "t"}}, {"id": "s2", "background": {"mode": "stop", "id": "t"}},
           {"id": "j", "background": {"mode": "join", "id": "t", "propagate_failure": true}}])",
       "FAIL: go (s) (s2) j=FAIL"},
      {.rule = "also if the stop comes while its alarms are still being suspended",
       .plan = R"([{"id": "go", FAILS, "safety_overrides": [{"alarm_id": "hot", "disable": true}],
                    "background": {"mode": "spawn", "id": "t"}},
                   {"id": "s", "background": {"mode": "stop", "id": "t"}},
                   {"id": "j", "background": {"mode": "join", "id": "t", "propagate_failure": true}}])",
       .story = "FAIL: go (s) j=FAIL",
       .station = R"(channels.t = {plugin = "sim", initial = 1}
                     alarms = [{id = "hot", channel = "t", op = ">", threshold = 5}])"},
      {"with the spawn passed over they are skipped, but a propagating join is an ERROR",
       R"([{"id": "a", "on_pass": {"jump_to": "s"}}, {"id": "go", "sim": {}, "background": {"mode": "spawn", "id": "t"}},
           {"id": "s", "background": {"mode": "stop", "id": "t"}}, {"id": "j", "background": {"mode": "join", "id": "t"}},
           {"id": "k", "background": {"mode": "join", "id": "t", "propagate_failure": true}}])",
       "ERROR: a (s=SKIP) (j=SKIP) k=ERROR"},
  });
}

}  // namespace troupe::testing
