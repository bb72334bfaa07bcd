#include "tests/actors/protocols/scenario.hpp"

namespace troupe::testing {

TEST_CASE("the strategy decides how slots interleave") {
  check_scenarios({
      {"independent slots never wait for each other",
       R"({"execution": {"slots": 2}, "steps": [{"id": "a", "sim": {"duration_ms": "${slot.index}00"}}, {"id": "b"}]})",
       "PASS: a@0-100 b@100 | PASS: a@0-200 b@200"},
      {"phase_first keeps them in step, but not into teardown",
       R"({"execution": {"slots": 2, "strategy": "phase_first"}, "teardown": [{"id": "t"}],
           "steps": [{"id": "a", "sim": {"duration_ms": "${slot.index}00"}}, {"id": "b", "sim": {"duration_ms": "${slot.index}00"}}]})",
       "PASS: a@0-100 b@200-300 t@300 | PASS: a@0-200 b@200-400 t@400",
       {"barrier.waiting", "barrier.passed"}},
      {"a job on its way to teardown holds nobody back",
       R"({"execution": {"slots": 2, "strategy": "phase_first"}, "teardown": [{"id": "t", "sim": {"duration_ms": 900}}],
           "steps": [{"id": "a", "sim": {"duration_ms": "${slot.index}00", "result": {"v": "${slot.index}"}},
                      "validation": {"type": "numeric", "key": "v", "operator": "==", "threshold": 1}}, {"id": "b"}]})",
       "PASS: a@0-100 b@200 t@200-1100 | FAIL: a=FAIL@0-200 t@200-1100"},
      {.rule = "slot_first finishes a job before the next slot's starts, cycle by cycle",
       .plan =
           R"({"execution": {"slots": 2, "strategy": "slot_first"}, "steps": [{"id": "a", "sim": {"duration_ms": 100}}],
                   "teardown": [{"id": "t", "sim": {"duration_ms": 10}}]})",
       .story = "PASS: a@0-100 t@100-110 | PASS: a@220-320 t@320-330 | PASS: a@110-210 t@210-220 | PASS: "
                "a@330-430 t@430-440",
       .cycles = 2},
  });
}

TEST_CASE("under phase_first a pool group is one position") {
  CHECK(possible_stories(R"({"execution": {"slots": 2, "strategy": "phase_first"}, "steps": [
            {"id": "p", "pool_group": "g", "sim": {"duration_ms": 100}},
            {"id": "q", "pool_group": "g", "sim": {"duration_ms": 300}}, {"id": "z"}]})") ==
        std::vector<std::string>{"PASS: p@0-100 q@300-600 z@600 | PASS: q@0-300 p@300-400 z@600",
                                 "PASS: q@0-300 p@300-400 z@600 | PASS: p@0-100 q@300-600 z@600"});
}

TEST_CASE("a job that holds a lock never waits at the barrier") {
  CHECK(possible_stories(R"({"execution": {"slots": 2, "strategy": "phase_first"}, "steps": [
            {"id": "take", "locks": ["x"], "lock_mode": "create"}, {"id": "use", "sim": {"duration_ms": 100}},
            {"id": "drop", "locks": ["x"], "lock_mode": "release"}]})") ==
        std::vector<std::string>{"PASS: take use@0-100 drop@100 | PASS: take@100 use@100-200 drop@200",
                                 "PASS: take@100 use@100-200 drop@200 | PASS: take use@0-100 drop@100"});
  CHECK(possible_stories(R"({"execution": {"slots": 2, "strategy": "phase_first"}, "steps": [
            {"id": "go", "sim": {"forever": true}, "locks": ["x"], "background": {"mode": "spawn", "id": "t"}},
            {"id": "use", "sim": {"duration_ms": 100}}]})") ==
        std::vector<std::string>{"PASS: go use@0-100 | PASS: go@100 use@100-200",
                                 "PASS: go@100 use@100-200 | PASS: go use@0-100"});
}

TEST_CASE("steps in order of dependencies run side by side") {
  check_scenarios({
      {"each as soon as those that it depends on have finished",
       R"({"execution": {"order": "dependencies"}, "steps": [{"id": "c", "depends_on": ["a", "b"]},
           {"id": "a", "sim": {"duration_ms": 200}}, {"id": "b", "sim": {"duration_ms": 100}}]})",
       "PASS: b@0-100 a@0-200 c@200"},
      {"in file order, with at most `workers` in each slot",
       R"({"execution": {"order": "dependencies", "workers": 2, "slots": 2}, "steps": [{"id": "a", "sim": {"duration_ms": 100}},
           {"id": "b", "sim": {"duration_ms": 250}}, {"id": "c", "sim": {"duration_ms": 100}}, {"id": "d"}]})",
       "PASS: a@0-100 c@100-200 d@200 b@0-250 | PASS: a@0-100 c@100-200 d@200 b@0-250"},
      {"stopping lets running steps finish and starts no more",
       R"({"execution": {"order": "dependencies"}, "teardown": [{"id": "t"}], "steps": [{"id": "a", FAILS},
           {"id": "b", "sim": {"duration_ms": 100}}, {"id": "c", "depends_on": ["b"]}]})",
       "FAIL: a=FAIL b@0-100 t@100"},
      {"continue runs every step",
       R"({"execution": {"order": "dependencies", "on_first_failure": "continue"},
           "steps": [{"id": "a", FAILS}, {"id": "b", "depends_on": ["a"]}]})",
       "FAIL: a=FAIL b"},
      {"a disabled step still orders those around it",
       R"({"execution": {"order": "dependencies"}, "steps": [{"id": "a", "sim": {"duration_ms": 100}},
           {"id": "b", "enabled": false, "depends_on": ["a"]}, {"id": "c", "depends_on": ["b"]}]})",
       "PASS: a@0-100 c@100"},
      {"parallel steps of one job exclude each other at a lock",
       R"({"execution": {"order": "dependencies"}, "steps": [{"id": "a", "sim": {"duration_ms": 100}, "locks": ["x"]},
           {"id": "b", "sim": {"duration_ms": 100}, "locks": ["x"]}]})",
       "PASS: a@0-100 b@100-200"},
      {"under phase_first a step waits for its dependencies and earlier stages in every slot",
       R"({"execution": {"order": "dependencies", "strategy": "phase_first", "slots": 2},
           "setup": [{"id": "s", "sim": {"duration_ms": "${slot.index}0"}}],
           "steps": [{"id": "a", "sim": {"duration_ms": "${slot.index}00"}}, {"id": "b", "depends_on": ["a"]}]})",
       "PASS: s@0-10 a@20-120 b@220 | PASS: s@0-20 a@20-220 b@220"},
  });
}

}  // namespace troupe::testing
