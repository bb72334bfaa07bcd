#include "sequences/placeholders.hpp"
#include "tests/sequences/loading/loaded_text.hpp"

namespace troupe::testing {

TEST_CASE("locks are checked at load") {
  check_refused({
      {R"([{"id": "a", "locks": [" "]}])", "a lock name must not be empty"},
      {R"([{"id": "a", "locks": [""]}])", "a lock name must not be empty"},
      {R"([{"id": "a", "locks": ["x"], "lock_timeout_ms": 0}])", "must be greater than 0"},
      {R"([{"id": "a", "locks": ["x"], "lock_mode": "hold"}])", "step, create, release"},
      {R"([{"id": "a", "lock_mode": "release"}])", "at least one lock name"},
      {R"([{"id": "a", "locks": ["x"], "lock_mode": "create"}, {"id": "b", "locks": ["x"], "lock_mode": "create"},
           {"id": "c", "locks": ["x"], "lock_mode": "release"}])",
       "step 'b': double create"},
      {R"([{"id": "a", "locks": ["x"], "lock_mode": "release"}])", "orphan release"},
      {R"([{"id": "a", "locks": ["x"], "lock_mode": "create"}])", "unclosed create"},
      {R"([{"id": "a", "sim": {}}, {"id": "b", "locks": ["${steps.a.v}"]}])",
       "must be known when the job starts"},
  });
  check_warned(
      {{R"([{"id": "a", "locks": ["dmm"]}, {"id": "b", "locks": ["DMM"]}])", "differ only in letter case"}});
  check_accepted({R"({"steps": [{"id": "a", "locks": ["x"], "lock_mode": "create"}],
                      "teardown": [{"id": "b", "locks": ["x"], "lock_mode": "release", "lock_timeout_ms": 0}]})"});
}

TEST_CASE("locks are taken in alphabetical order, whatever their case, with ties by bytes") {
  const plan empty;
  CHECK(expand_lock_names({"psu", "Zener", "dmm", "Dmm", "awg", "psu"}, {.source = &empty}) ==
        std::vector<std::string>{"awg", "Dmm", "dmm", "psu", "Zener"});
}

TEST_CASE("a cycle in the lock order gets a warning that names its steps") {
  check_warned({
      {R"([{"id": "both", "locks": ["b", "a"]}, {"id": "hold", "locks": ["b"], "lock_mode": "create"},
           {"id": "ask", "locks": ["a"]}, {"id": "drop", "locks": ["b"], "lock_mode": "release"}])",
       "step 'ask' holds 'b' (since step 'hold') and asks for 'a', while step 'both' holds 'a' and asks for "
       "'b'"},
      {R"([{"id": "hold", "locks": ["x"], "lock_mode": "create"}, {"id": "p", "pool_group": "g"},
           {"id": "q", "pool_group": "g"}, {"id": "drop", "locks": ["x"], "lock_mode": "release"},
           {"id": "both", "locks": ["a", "x"]}, {"id": "task", "sim": {}, "locks": ["x"], "background": {"mode": "spawn", "id": "t"}},
           {"id": "ask", "locks": ["a"]}])",
       "step 'ask' holds 'x' (since step 'task') and asks for 'a'"},
      {R"([{"id": "all", "locks": ["a", "m_${slot.index}", "z"]}, {"id": "hold", "locks": ["z"], "lock_mode": "create"},
           {"id": "ask", "locks": ["a"]}, {"id": "drop", "locks": ["z"], "lock_mode": "release"}])",
       "step 'all' holds 'a' and asks for 'z'"},
  });
  check_accepted({
      R"([{"id": "a", "locks": ["a", "b"]}, {"id": "b", "locks": ["b", "a"]}])",
      R"([{"id": "both", "locks": ["a", "b_${slot.index}"]}, {"id": "hold", "locks": ["b_${slot.index}"], "lock_mode": "create"},
          {"id": "ask", "locks": ["a"]}, {"id": "drop", "locks": ["b_${slot.index}"], "lock_mode": "release"}])",
  });
}

TEST_CASE("a cycle in the lock order may run through a pool station") {
  check_warned({
      // A job may visit q first.
      {R"([{"id": "p", "pool_group": "g", "locks": ["x"]}, {"id": "q", "pool_group": "g", "locks": ["x"], "lock_mode": "create"},
           {"id": "drop", "locks": ["x"], "lock_mode": "release"}])",
       "step 'p' holds 'x' (since step 'q') and asks for the pool station 'p'"},
  });
  check_accepted({R"([{"id": "p", "pool_group": "g", "locks": ["x"], "lock_mode": "create"},
                      {"id": "q", "pool_group": "g"}, {"id": "drop", "locks": ["x"], "lock_mode": "release"}])"});
}

TEST_CASE("a job may reach teardown with or without the locks that its steps create") {
  check_warned(
      {{R"({"steps": [{"id": "hold", "locks": ["psu"], "lock_mode": "create"},
                               {"id": "drop", "locks": ["psu"], "lock_mode": "release"}],
                     "teardown": [{"id": "off", "locks": ["dmm", "psu"]}]})",
        "step 'off' holds 'psu' (since step 'hold') and asks for 'dmm', while step 'off' holds 'dmm'"}});
  check_accepted({R"({"steps": [{"id": "a", "locks": ["a"], "lock_mode": "create"},
                                {"id": "b", "locks": ["b"], "lock_mode": "create"}],
                      "teardown": [{"id": "off", "locks": ["a"]},
                                   {"id": "drop", "locks": ["a", "b"], "lock_mode": "release"}]})"});
}

TEST_CASE("teardown may have one lock without another that was released or is yet to be created") {
  check_warned({
      {R"({"steps": [{"id": "both", "locks": ["a", "b"], "lock_mode": "create"},
                     {"id": "drop_a", "locks": ["a"], "lock_mode": "release"}],
           "teardown": [{"id": "off", "locks": ["a"]}, {"id": "drop_b", "locks": ["b"], "lock_mode": "release"}]})",
       "step 'off' holds 'b' (since step 'both') and asks for 'a'"},
      {R"({"steps": [{"id": "hold_a", "locks": ["a"], "lock_mode": "create"}],
           "teardown": [{"id": "hold_b", "locks": ["b"], "lock_mode": "create"}, {"id": "off", "locks": ["a"]},
                        {"id": "drop", "locks": ["a", "b"], "lock_mode": "release"}]})",
       "step 'off' holds 'b' (since step 'hold_b') and asks for 'a'"},
  });
}

TEST_CASE("a job may reach the final safe_shutdown with or without the locks that its steps create") {
  check_warned({
      {R"({"steps": [{"id": "hold", "locks": ["psu"], "lock_mode": "create"},
                     {"id": "cool", "kind": "safe_shutdown", "locks": ["dmm", "psu"]}],
           "teardown": [{"id": "drop", "locks": ["psu"], "lock_mode": "release"}]})",
       "step 'cool' holds 'psu' (since step 'hold') and asks for 'dmm', while step 'cool' holds 'dmm'"},
      {R"({"steps": [{"id": "hold", "locks": ["psu"], "lock_mode": "create"}, {"id": "p", "pool_group": "g"},
                     {"id": "cool", "kind": "safe_shutdown", "pool_group": "g", "locks": ["psu"]}],
           "teardown": [{"id": "drop", "locks": ["psu"], "lock_mode": "release"}]})",
       "step 'cool' holds the pool station 'cool' and asks for 'psu'"},
  });
  check_accepted({R"({"steps": [{"id": "hold", "locks": ["psu"], "lock_mode": "create"},
                                {"id": "cool", "kind": "safe_shutdown", "locks": ["psu"]}],
                      "teardown": [{"id": "drop", "locks": ["psu"], "lock_mode": "release"}]})"});
}

TEST_CASE("teardown may go on without a lock that it failed to create") {
  check_warned({{R"({"steps": [{"id": "test"}],
                     "teardown": [{"id": "hold", "locks": ["psu"], "lock_mode": "create"},
                                  {"id": "p", "pool_group": "g", "locks": ["psu"]}, {"id": "q", "pool_group": "g"},
                                  {"id": "drop", "locks": ["psu"], "lock_mode": "release"}]})",
                 "step 'p' holds 'psu' (since step 'hold') and asks for the pool station 'p'"}});
}

TEST_CASE("pools are checked at load") {
  check_refused({
      {R"([{"id": "a", "pool_group": "g"}])", "requires at least 2 steps"},
      {R"([{"id": "a", "pool_group": "g"}, {"id": "b"}, {"id": "c", "pool_group": "g"}])",
       "must be adjacent"},
      {R"({"setup": [{"id": "a", "pool_group": "g"}], "steps": [{"id": "b", "pool_group": "g"}]})",
       "must be adjacent"},
      {R"([{"id": "a", "pool_group": "g"}, {"id": "b", "pool_group": "g", "sim": {}, "background": {"mode": "spawn", "id": "t"}}])",
       "cannot participate in a pool group"},
      {R"([{"id": "a", "pool_group": "g", "on_pass": {"jump_to": "teardown"}}, {"id": "b", "pool_group": "g"}])",
       "would skip stations"},
      {R"([{"id": "a", "pool_group": "g"}, {"id": "b", "pool_group": "g",
           "prompt": {"title": "T", "buttons": [{"id": "ok", "action": "pass", "jump_to": "teardown"}]}}])",
       "would skip stations"},
  });
}

TEST_CASE("a jump to teardown gets a warning where it skips the test or the tidying up") {
  check_warned({
      {R"({"setup": [{"id": "s", "on_pass": {"jump_to": "teardown"}}], "steps": [{"id": "a"}]})",
       "the unit can pass untested"},
      {R"({"steps": [{"id": "a"}], "teardown": [{"id": "t", "on_error": {"jump_to": "teardown"}}, {"id": "off"}]})",
       "skips the rest of teardown"},
  });
  check_accepted({R"({"setup": [{"id": "s", "on_fail": {"jump_to": "teardown"}}],
                      "steps": [{"id": "a", "on_pass": {"jump_to": "teardown"}}, {"id": "b"}],
                      "teardown": [{"id": "t", "on_pass": {"jump_to": "teardown"}},
                                   {"id": "off", "on_fail": {"jump_to": "teardown"}}]})"});
}

TEST_CASE("background steps are checked at load") {
  check_refused({
      {R"([{"id": "a", "sim": {}, "background": {"id": "t"}}])", "'mode' is missing"},
      {R"([{"id": "a", "sim": {}, "background": {"mode": "spawn"}}])", "'id' is missing"},
      {R"([{"id": "a", "sim": {}, "background": {"mode": "spawn", "id": "t"}},
           {"id": "b", "sim": {}, "background": {"mode": "spawn", "id": "t"}}])",
       "already spawns the handle 't'"},
      {R"([{"id": "a", "background": {"mode": "stop", "id": "t"}}])",
       "no background step spawns the handle 't'"},
      {R"([{"id": "a", "background": {"mode": "join", "id": "t"}}])",
       "no background step spawns the handle 't'"},
      {R"([{"id": "a", "sim": {}, "retry": {"limit": 1}, "background": {"mode": "spawn", "id": "t"}}])",
       "do not support retry"},
      {R"([{"id": "a", "sim": {}, "background": {"mode": "spawn", "id": "t", "propagate_failure": true}}])",
       "only a join can propagate"},
  });
  check_warned({{R"([{"id": "a", FAILS, "background": {"mode": "spawn", "id": "t"}},
                     {"id": "b", "background": {"mode": "join", "id": "t"}}])",
                 "its 'validation' cannot fail the unit"}});
  check_warned({{R"([{"kind": "wait", "duration_s": 9, "timeout_s": 1, "on_timeout": "abort",
                      "background": {"mode": "spawn", "id": "t"}}])",
                 "its 'on_timeout' cannot fail the unit"}});
}

}  // namespace troupe::testing
