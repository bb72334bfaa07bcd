#include "tests/actors/protocols/scenario.hpp"

namespace troupe::testing {

TEST_CASE("a job runs setup, steps and teardown") {
  check_scenarios({
      {"in that order, and a step with no work passes at once",
       R"({"teardown": [{"id": "t"}], "steps": [{"id": "a", "sim": {"duration_ms": 100}}, {"id": "b"}], "setup": [{"id": "s"}]})",
       "PASS: s a@0-100 b@100 t@100"},
      {"a bad setup step skips the rest, even under continue",
       R"({"execution": {"on_first_failure": "continue"}, "setup": [{"id": "s", FAILS}, {"id": "s2"}],
           "steps": [{"id": "a"}], "teardown": [{"id": "t"}]})",
       "FAIL: s=FAIL t"},
      {"unless it has a route",
       R"({"setup": [{"id": "s", MENDS, "on_fail": {"jump_to": "s"}}], "steps": [{"id": "a"}]})",
       "PASS: (s=FAIL) s a"},
      {"each teardown step runs whatever the last did, and all count",
       R"({"steps": [{"id": "a"}], "teardown": [{"id": "t", FAILS}, {"id": "u", "sim": {"error": "x"}}, {"id": "v"}]})",
       "ERROR: a t=FAIL u=ERROR v"},
      {"a disabled step is left out, and a jump to it lands on the next",
       R"([{"id": "a", "on_pass": {"jump_to": "c"}}, {"id": "b"}, {"id": "c", "enabled": false}, {"id": "d"}])",
       "PASS: a d"},
      {.rule = "a slot starts its next job when its last has finished",
       .plan = R"([{"id": "a", "sim": {"duration_ms": "${cycle}00"}}])",
       .story = "PASS: a@0-100 | PASS: a@100-300",
       .cycles = 2},
      {"one slot never changes another's outcome",
       R"({"execution": {"slots": 2}, "steps": [{"id": "a", "sim": {"result": {"v": "${slot.index}"}},
           "validation": {"type": "numeric", "key": "v", "operator": "==", "threshold": 2}}, {"id": "b"}]})",
       "FAIL: a=FAIL | PASS: a b",
       {"run.finished", R"("outcome":"FAIL")"}},
  });
}

TEST_CASE("an outcome decides what comes next") {
  check_scenarios({
      {"FAIL goes to teardown", R"({"steps": [{"id": "a", FAILS}, {"id": "b"}], "teardown": [{"id": "t"}]})",
       "FAIL: a=FAIL t"},
      {"or on, under continue, which an ERROR ignores",
       R"({"execution": {"on_first_failure": "continue"},
           "steps": [{"id": "a", FAILS}, {"id": "b", "sim": {"error": "no probe"}}, {"id": "c"}]})",
       "ERROR: a=FAIL b=ERROR",
       {"no probe"}},
      {"and so does a TIMEOUT, which outranks FAIL",
       R"({"execution": {"on_first_failure": "continue"},
           "steps": [{"id": "a", FAILS}, {"id": "b", "sim": {"forever": true}, "timeout_ms": 50}, {"id": "c"}]})",
       "TIMEOUT: a=FAIL b=TIMEOUT@0-50"},
      {"on_fail overrides stop, and the failure stands",
       R"([{"id": "a", FAILS, "on_fail": {"jump_to": "c"}}, {"id": "b"}, {"id": "c"}])", "FAIL: a=FAIL c"},
      {"on_error covers ERROR and TIMEOUT",
       R"([{"id": "a", "sim": {"error": "x"}, "on_error": {"jump_to": "b"}, "on_fail": {"jump_to": "c"}},
           {"id": "b", "sim": {"forever": true}, "timeout_ms": 50, "on_error": {"jump_to": "d"}}, {"id": "c"}, {"id": "d"}])",
       "ERROR: a=ERROR b=TIMEOUT@0-50 d@50"},
      {"on_fail covers neither",
       R"([{"id": "a", "sim": {"error": "x"}, "on_fail": {"jump_to": "b"}}, {"id": "b"}])", "ERROR: a=ERROR"},
      {"a UID is tried before an id",
       R"([{"id": "a", "on_pass": {"jump_to": "b"}}, {"id": "b"}, {"id": "c", "uid": "b"}])", "PASS: a c"},
      {"a jump to teardown ends the list",
       R"({"steps": [{"id": "a", "on_pass": {"jump_to": "teardown"}}, {"id": "b"}], "teardown": [{"id": "t"}]})",
       "PASS: a t"},
      {"unless a step has that id",
       R"([{"id": "a", "on_pass": {"jump_to": "teardown"}}, {"id": "b"}, {"id": "teardown"}, {"id": "c"}])",
       "PASS: a teardown c"},
  });
}

TEST_CASE("a result is superseded only if it was retried or took a route") {
  check_scenarios({
      {"a retry after its delay",
       R"([{"id": "a", MENDS, "retry": {"limit": 3, "delay_ms": 200}}])",
       "PASS: (a=FAIL) a@200",
       {R"("attempt":1)", "step.retrying", R"("attempt":2)"}},
      {"the limit counts extra attempts", R"([{"id": "a", FAILS, "retry": {"limit": 2}}])",
       "FAIL: (a=FAIL) (a=FAIL) a=FAIL"},
      {"a TIMEOUT is retried, with a new deadline",
       R"([{"id": "a", "sim": {"forever": true}, "timeout_ms": 50, "retry": {"limit": 1}}])",
       "TIMEOUT: (a=TIMEOUT@0-50) a=TIMEOUT@50-100"},
      {"an ERROR is not", R"([{"id": "a", "sim": {"error": "x"}, "retry": {"limit": 1}}])", "ERROR: a=ERROR"},
      {"a unit that is reseated and then passes",
       R"([{"id": "a", MENDS, "on_fail": {"jump_to": "reseat"}, "on_pass": {"jump_to": "z"}},
           {"id": "reseat", "on_pass": {"jump_to": "a"}}, {"id": "z"}])",
       "PASS: (a=FAIL) reseat a z"},
      {"a failure that took no route stands, although the step passes later",
       R"({"execution": {"on_first_failure": "continue"},
           "steps": [{"id": "a", MENDS}, {"id": "b", MENDS, "on_fail": {"jump_to": "a"}}]})",
       "FAIL: a=FAIL (b=FAIL) a b"},
      {"steps that share an id do not supersede each other",
       R"([{"id": "a", "uid": "1", FAILS, "on_fail": {"jump_to": "2"}}, {"id": "a", "uid": "2"}])",
       "FAIL: a=FAIL a"},
      {"a loop ends at max_step_runs",
       R"({"execution": {"max_step_runs": 2}, "steps": [{"id": "a", "on_pass": {"jump_to": "a"}}], "teardown": [{"id": "t"}]})",
       "ERROR: (a) a t",
       {"step 'a' would run more than 2 times"}},
      {"in teardown too, whose other steps still run",
       R"({"execution": {"max_step_runs": 2}, "steps": [{"id": "a"}],
           "teardown": [{"id": "t", "on_pass": {"jump_to": "t"}}, {"id": "u"}]})",
       "ERROR: a (t) t u"},
      {"and so do the other stations of its pool",
       R"({"execution": {"max_step_runs": 1}, "steps": [{"id": "a"}], "teardown": [
           {"id": "p", "pool_group": "g", FAILS, "on_fail": {"jump_to": "p"}}, {"id": "q", "pool_group": "g"}]})",
       "ERROR: a p=FAIL q"},
  });
}

TEST_CASE("a step that times out is stopped, and killed 5 s later") {
  check_scenarios({
      {"it is a TIMEOUT whatever it then returns",
       R"([{"id": "a", "sim": {"forever": true, "stop_delay_ms": 300, "result": {"v": 1}}, JUDGED, "timeout_ms": 100}])",
       "TIMEOUT: a=TIMEOUT@0-400"},
      {"teardown can use the plugin after a kill",
       R"({"steps": [{"id": "a", "sim": {"forever": true, "stop_delay_ms": 60000}, "timeout_ms": 100}],
           "teardown": [{"id": "t", "sim": {}}]})",
       "TIMEOUT: a=TIMEOUT@0-5100 t@5100",
       {"was killed"}},
      {"0 is no deadline, and a huge one saturates",
       R"([{"id": "a", "sim": {"duration_ms": 9000}, "timeout_ms": 0}, {"id": "b", "sim": {"duration_ms": 9000}, "timeout_ms": 1e30}])",
       "PASS: a@0-9000 b@9000-18000"},
  });
}

TEST_CASE("when a result meets its deadline, either may win, but only one does") {
  CHECK(possible_stories(R"([{"id": "a", "sim": {"duration_ms": 100}, "timeout_ms": 100}])") ==
        std::vector<std::string>{"PASS: a@0-100", "TIMEOUT: a=TIMEOUT@0-100"});
}

TEST_CASE("a step reads what an earlier one returned") {
  check_scenarios({
      {"in its inputs and its limits, when it is used",
       R"([{"id": "a", "sim": {"results": [{"v": 0}, {"v": 70}]}, JUDGED, "retry": {"limit": 1}},
           {"id": "b", "sim": {"duration_ms": "${steps.a.v}", "result": {"v": 70}},
            "validation": {"type": "numeric", "key": "v", "operator": "==", "threshold": "${steps.a.v}"}}])",
       "PASS: (a=FAIL) a b@0-70"},
      {"a value that is missing is an ERROR",
       R"([{"id": "a", "sim": {}}, {"id": "b", "sim": {"duration_ms": "${steps.a.v}"}}])",
       "ERROR: a b=ERROR",
       {"${steps.a.v} has no value"}},
  });
}

TEST_CASE("a simulation stands in for plugins, and ends waits that never would") {
  check_scenarios({
      {"a stand-in's result is judged, and without one the step passes unjudged",
       R"([{"id": "a", "plugin": "psu_${slot.index}", "action": "go", JUDGED, "simulate": {"duration_ms": 40}},
           {"id": "b", "plugin": "dmm", "action": "go", JUDGED, "simulate": {"result": {"v": 0}}}])",
       "FAIL: a@0-40 b=FAIL@40",
       {"plugin 'dmm'", R"("unjudged":true)"}},
      {"a stand-in with no result has no values to fault a later step with",
       R"([{"id": "a", "plugin": "dmm", "action": "go"}, {"id": "b", "plugin": "dmm", "action": "go",
            "validation": {"type": "numeric", "key": "v", "operator": "<", "threshold": "${steps.a.v}"}}])",
       "PASS: a b"},
      {"a call that never ends",
       R"({"steps": [{"id": "a", "sim": {"forever": true}}], "teardown": [{"id": "t"}]})",
       "ERROR: a=ERROR t",
       {"it would wait for ever for plugin 'sim' to return"}},
      {"a long call is no stall", R"([{"id": "a", "sim": {"duration_ms": 172800000}}])",
       "PASS: a@0-172800000"},
      {.rule = "a day of samples with no deadline is one",
       .plan =
           R"([{"id": "a", "kind": "wait", "end_condition": {"channel": "oven", "op": ">", "value": 99}}])",
       .story = "ERROR: a=ERROR@0-86400000",
       .events = {"it would wait for ever for 'oven' > 99"},
       .station = "[channels.oven]\nplugin = 'sim'\ninitial = 20\nrate_hz = 0.01"},
  });
}

TEST_CASE("method steps take locks, routes and pools like any other") {
  check_scenarios({
      {.rule = "a hold under a lock, then two recordings in a pool",
       .plan = R"({"execution": {"slots": 2}, "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "h", "kind": "hold", "target": {"name": "oven_${slot.index}"}, "value": 50, "duration_s": 1, "locks": ["mains"],
            "on_pass": {"jump_to": "p"}}, {"id": "never"},
           {"id": "p", "kind": "acquire", "duration_s": 2, "pool_group": "g"},
           {"id": "q", "kind": "acquire", "duration_s": 0.5, "pool_group": "g"}]})",
       .story =
           "PASS: in@0-1 h@1-1001 p@1001-3001 q@3001-3501 | PASS: in@0-2 h@1001-2001 q@2001-2501 p@3001-5001",
       .events = {R"("channel":"oven_1")", R"("channel":"oven_2")"},
       .station = "[channels.oven_1]\nplugin = 'sim'\n[channels.oven_2]\nplugin = 'sim'"},
  });
}

}  // namespace troupe::testing
