#include "tests/sequences/loading/loaded_text.hpp"

namespace troupe::testing {

TEST_CASE("a value that cannot be there yet gets a warning") {
  check_warned({
      {R"([{"id": "a", "sim": {"error": "${steps.b.v}"}}, {"id": "b", "sim": {}}])", "step 'b' runs later"},
      {R"([{"id": "a", "sim": {"error": "${steps.a.v}"}}])", "this very step"},
      {R"({"steps": [{"id": "a", "sim": {"error": "${v}"}}], "teardown": [{"id": "b", "sim": {}}],
           "variables": {"v": "${steps.b.v}"}})",
       "step 'b' runs later"},
      {R"([{"id": "a", "sim": {}, "validation": {"type": "numeric", "key": "v", "operator": "<", "threshold": "${steps.b.v}"}},
           {"id": "b", FAILS, "on_fail": {"jump_to": "a"}}])",
       "step 'b' runs later"},
      {R"([{"kind": "setpoint", "target": {"name": "c"}, "value": "${steps.b.v}"}, {"id": "b", "sim": {}}])",
       "step 'b' runs later"},
      {R"([{"id": "b", "sim": {}, "enabled": false}, {"id": "a", "sim": {"error": "${steps.b.v}"}}])",
       "is disabled"},
      {R"([{"id": "b"}, {"id": "a", "sim": {"error": "${steps.b.v}"}}])", "does no work"},
      {R"([{"id": "b", "sim": {}, "pool_group": "g"}, {"id": "a", "sim": {"error": "${steps.b.v}"}, "pool_group": "g"}])",
       "same pool group"},
      {R"([{"id": "b", "sim": {}, "background": {"mode": "spawn", "id": "t"}}, {"id": "a", "sim": {"error": "${steps.b.v}"}}])",
       "stop or join it first"},
      {R"({"execution": {"order": "dependencies"},
           "steps": [{"id": "b", "sim": {}}, {"id": "a", "sim": {"error": "${steps.b.v}"}}]})",
       "add it to 'depends_on'"},
  });
  check_accepted({
      R"({"setup": [{"id": "b", "sim": {}}], "steps": [{"id": "a", "sim": {"error": "${steps.b.v} $${steps.c.v}"}}]})",
      R"([{"id": "start", "on_pass": {"jump_to": "b"}}, {"id": "a", "sim": {"error": "${steps.b.v}"}, "on_pass": {"jump_to": "teardown"}},
          {"id": "b", "sim": {}, "on_pass": {"jump_to": "a"}}])",
      R"([{"id": "b", "sim": {}, "background": {"mode": "spawn", "id": "t"}}, {"id": "j", "background": {"mode": "join", "id": "t"}},
          {"id": "a", "sim": {"error": "${steps.b.v}"}}])",
      R"({"execution": {"order": "dependencies"}, "steps": [{"id": "a", "sim": {"error": "${steps.b.v}"}, "depends_on": "c"},
          {"id": "b", "sim": {}}, {"id": "c", "depends_on": "b"}]})",
  });
}

TEST_CASE("a stop or a join that can find no task gets a warning") {
  check_warned({
      {R"([{"id": "j", "background": {"mode": "join", "id": "t"}}, {"id": "go", "sim": {}, "background": {"mode": "spawn", "id": "t"}}])",
       "there is no task 't' to join: step 'go' runs later"},
      {R"({"setup": [{"id": "s", "background": {"mode": "stop", "id": "t"}}],
           "steps": [{"id": "go", "sim": {}, "background": {"mode": "spawn", "id": "t"}}]})",
       "there is no task 't' to stop"},
      {R"([{"id": "go", "sim": {}, "enabled": false, "background": {"mode": "spawn", "id": "t"}},
           {"id": "j", "background": {"mode": "join", "id": "t", "propagate_failure": true}}])",
       "step 'go' is disabled"},
  });
}

TEST_CASE("a sweep made of jumps gets a warning, and a retest none") {
  check_warned({
      {R"([{"id": "next"}, {"id": "point", FAILS, "on_fail": {"jump_to": "last"}},
           {"id": "last", MENDS, "on_fail": {"jump_to": "next"}}])",
       "step 'point': it is in a loop of jumps"},
      {R"([{"id": "next"}, {"id": "point", FAILS, "on_fail": {"jump_to": "next"}},
           {"id": "last", MENDS, "on_fail": {"jump_to": "next"}}])",
       "step 'point': it is in a loop of jumps"},
      {R"([{"id": "point", "sim": {}, "on_error": {"jump_to": "more"}},
           {"id": "more", "prompt": {"title": "More?", "buttons": [{"id": "yes", "action": "pass", "jump_to": "point"},
                                                                   {"id": "no", "action": "pass"}]}}])",
       "step 'point': it is in a loop of jumps"},
  });
  check_accepted({
      R"([{"id": "seat", ASKS}, {"id": "a", MENDS, "on_fail": {"jump_to": "seat"}}, {"id": "b", MENDS, "on_fail": {"jump_to": "seat"}}])",
      R"([{"id": "power"}, {"id": "a", MENDS, "on_fail": {"jump_to": "power"}}])",
      R"([{"id": "point", MENDS, "on_fail": {"jump_to": "point"}}, {"id": "last", MENDS, "on_fail": {"jump_to": "point"}}])",
      R"({"execution": {"on_first_failure": "continue"},
          "steps": [{"id": "point", FAILS}, {"id": "last", MENDS, "on_fail": {"jump_to": "point"}}]})",
  });
}

}  // namespace troupe::testing
