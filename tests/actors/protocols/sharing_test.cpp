#include "tests/actors/protocols/scenario.hpp"

// The step `in` takes a millisecond for each slot number, so that the slots arrive in order.
namespace troupe::testing {

TEST_CASE("a lock serves one step at a time") {
  check_scenarios({
      {"in order of arrival, and the step's timeout starts once it has the lock",
       R"({"execution": {"slots": 3}, "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "a", "sim": {"duration_ms": 100}, "locks": ["x"], "timeout_ms": 150}]})",
       "PASS: in@0-1 a@1-101 | PASS: in@0-2 a@101-201 | PASS: in@0-3 a@201-301",
       {"lock.waiting", R"("holder":"slot_1")"}},
      {"a step's locks are taken in alphabetical order",
       R"([{"id": "a", "locks": ["psu", "Zener", "awg"]}])",
       "PASS: a",
       {R"("resource":"awg")", R"("resource":"psu")", R"("resource":"Zener")", "step.started",
        "step.finished", "lock.released"}},
      {"names expand for each slot",
       R"({"execution": {"slots": 2}, "steps": [{"id": "a", "sim": {"duration_ms": 100}, "locks": ["psu_${slot.index}"]}]})",
       "PASS: a@0-100 | PASS: a@0-100"},
      {"names are case-sensitive",
       R"({"execution": {"order": "dependencies"}, "steps": [{"id": "a", "sim": {"duration_ms": 100}, "locks": ["x"]},
           {"id": "b", "sim": {"duration_ms": 50}, "locks": ["X"]}]})",
       "PASS: b@0-50 a@0-100"},
      {"it is released between attempts",
       R"({"execution": {"slots": 2}, "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "a", "sim": {"duration_ms": 100, "results": [{"v": 0}, {"v": 1}]}, JUDGED, "locks": ["x"], "retry": {"limit": 1}}]})",
       "PASS: in@0-1 (a=FAIL@1-101) a@201-301 | PASS: in@0-2 (a=FAIL@101-201) a@301-401"},
      {"a step that timed out keeps it until its work has really ended",
       R"({"execution": {"slots": 2}, "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "a", "sim": {"forever": true, "stop_delay_ms": 900}, "locks": ["x"], "timeout_ms": 100}]})",
       "TIMEOUT: in@0-1 a=TIMEOUT@1-1001 | TIMEOUT: in@0-2 a=TIMEOUT@1001-2001"},
  });
}

TEST_CASE("a wait for locks has a deadline") {
  check_scenarios({
      {"5 s by default, then an ERROR that names the lock and its holder",
       R"({"execution": {"slots": 2}, "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "a", "sim": {"duration_ms": 9000}, "locks": ["x"]}]})",
       "PASS: in@0-1 a@1-9001 | ERROR: in@0-2 a=ERROR@5002",
       {"lock.timeout", "the lock 'x' was not free within 5 s: slot_1 held it"}},
      {"one for the whole set; what was taken is given back, and on_error applies",
       R"([{"id": "ta", "sim": {"duration_ms": 60}, "locks": ["a"], "background": {"mode": "spawn", "id": "ta"}},
           {"id": "tb", "sim": {"duration_ms": 120}, "locks": ["b"], "background": {"mode": "spawn", "id": "tb"}},
           {"id": "both", "locks": ["a", "b"], "lock_timeout_ms": 100, "on_error": {"jump_to": "again"}},
           {"id": "again", "locks": ["a"], "lock_timeout_ms": 1}])",
       "ERROR: ta tb both=ERROR@100 again@100"},
      {"it breaks a deadlock that sorting cannot prevent",
       R"({"execution": {"slots": 2}, "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "both", "locks": ["a", "b"], "lock_timeout_ms": 500},
           {"id": "hold", "sim": {"duration_ms": 10}, "locks": ["b"], "lock_mode": "create"},
           {"id": "ask", "locks": ["a"]}, {"id": "drop", "locks": ["b"], "lock_mode": "release"}]})",
       "PASS: in@0-1 both@1 hold@1-11 ask@502 drop@502 | ERROR: in@0-2 both=ERROR@502"},
  });
}

TEST_CASE("a grant that crosses its timeout is given back") {
  CHECK(possible_stories(R"({"steps": [
            {"id": "go", "sim": {"duration_ms": 100}, "locks": ["x"], "background": {"mode": "spawn", "id": "t"}},
            {"id": "a", "locks": ["x"], "lock_timeout_ms": 100}], "teardown": [{"id": "t", "locks": ["x"]}]})") ==
        std::vector<std::string>{"ERROR: go a=ERROR@100 t@100", "PASS: go a@100 t@100"});
}

TEST_CASE("a created lock is held across steps") {
  check_scenarios({
      {"it satisfies a step's own declaration, and is dropped before the release step runs",
       R"({"execution": {"slots": 2}, "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "take", "locks": ["x"], "lock_mode": "create"}, {"id": "a", "sim": {"duration_ms": 100}, "locks": ["x"]},
           {"id": "b", "sim": {"duration_ms": 100}}, {"id": "drop", "sim": {"duration_ms": 50}, "locks": ["x"], "lock_mode": "release"}]})",
       "PASS: in@0-1 take@1 a@1-101 b@101-201 drop@201-251 | PASS: in@0-2 take@201 a@201-301 b@301-401 "
       "drop@401-451"},
      {"after a failure it lasts through teardown and the stop of tasks, and no longer",
       R"({"execution": {"slots": 2}, "teardown": [{"id": "t", "sim": {"duration_ms": 100}}], "steps": [
           {"id": "in", "sim": {"duration_ms": "${slot.index}"}}, {"id": "take", "locks": ["x"], "lock_mode": "create"},
           {"id": "go", "sim": {"forever": true, "stop_delay_ms": 50}, "background": {"mode": "spawn", "id": "t"}},
           {"id": "a", FAILS}, {"id": "drop", "locks": ["x"], "lock_mode": "release"}]})",
       "FAIL: in@0-1 take@1 go@1 a=FAIL@1 t@1-101 | FAIL: in@0-2 take@151 go@151 a=FAIL@151 t@151-251"},
      {.rule = "it never leaks into the next cycle",
       .plan = R"([{"id": "take", "locks": ["x"], "lock_mode": "create", "on_pass": {"jump_to": "teardown"}},
                   {"id": "drop", "locks": ["x"], "lock_mode": "release"}])",
       .story = "PASS: take | PASS: take",
       .cycles = 2},
      {"after a jump, creating it again does nothing",
       R"([{"id": "take", "locks": ["x"], "lock_mode": "create"}, {"id": "a", MENDS, "on_fail": {"jump_to": "take"}},
           {"id": "drop", "locks": ["x"], "lock_mode": "release"}])",
       "PASS: take (a=FAIL) take a drop"},
      {"nor does releasing one that is not held",
       R"([{"id": "a", "on_pass": {"jump_to": "drop"}}, {"id": "take", "locks": ["x"], "lock_mode": "create"},
           {"id": "drop", "locks": ["x"], "lock_mode": "release"}])",
       "PASS: a drop"},
  });
}

TEST_CASE("a job visits every station of a pool") {
  check_scenarios({
      {"alone, in definition order",
       R"([{"id": "p", "pool_group": "g"}, {"id": "q", "pool_group": "g"}, {"id": "z"}])", "PASS: p q z"},
      {"each takes the first that is free, and the fourth waits without a deadline",
       R"({"execution": {"slots": 4}, "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "p", "pool_group": "g", "sim": {"duration_ms": 10000}}, {"id": "q", "pool_group": "g", "sim": {"duration_ms": 10000}},
           {"id": "r", "pool_group": "g", "sim": {"duration_ms": 10000}}]})",
       "PASS: in@0-1 p@1-10001 q@10002-20002 r@20003-30003 | PASS: in@0-2 q@2-10002 r@10003-20003 "
       "p@30001-40001 | "
       "PASS: in@0-3 r@3-10003 p@20001-30001 q@30002-40002 | PASS: in@0-4 p@10001-20001 q@20002-30002 "
       "r@30003-40003",
       {"pool.waiting"}},
      {"the station comes first, then the step's locks",
       R"([{"id": "p", "pool_group": "g", "locks": ["x"]}, {"id": "q", "pool_group": "g"}])",
       "PASS: p q",
       {"pool.granted", "lock.granted", "step.finished", "lock.released", "pool.released"}},
      {"the station is kept between attempts",
       R"({"execution": {"slots": 2}, "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "p", "pool_group": "g", MENDS, "retry": {"limit": 1, "delay_ms": 100}}, {"id": "q", "pool_group": "g"}]})",
       "PASS: in@0-1 (p=FAIL@1) p@101 q@101 | PASS: in@0-2 q@2 (p=FAIL@101) p@201"},
      {"a jump into the group enters at its start, with nothing done",
       R"([{"id": "a", "on_pass": {"jump_to": "q"}}, {"id": "p", "pool_group": "g"},
           {"id": "q", "pool_group": "g", MENDS, "on_fail": {"jump_to": "q"}}])",
       "PASS: a p (q=FAIL) p q"},
      {"a jump out of it drops the rest",
       R"([{"id": "p", "pool_group": "g", FAILS, "on_fail": {"jump_to": "z"}}, {"id": "q", "pool_group": "g"}, {"id": "z"}])",
       "FAIL: p=FAIL z",
       {"pool.released", R"("step":"z")"}},
      {"and so does a stop", R"([{"id": "p", "pool_group": "g", FAILS}, {"id": "q", "pool_group": "g"}])",
       "FAIL: p=FAIL"},
      {"under continue a failure does not",
       R"({"execution": {"on_first_failure": "continue"}, "steps": [{"id": "p", "pool_group": "g", FAILS}, {"id": "q", "pool_group": "g"}]})",
       "FAIL: p=FAIL q"},
  });
}

}  // namespace troupe::testing
