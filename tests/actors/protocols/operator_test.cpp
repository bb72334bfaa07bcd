#include "tests/actors/protocols/scenario.hpp"

namespace troupe::testing {

TEST_CASE("a prompt's button gives the step its outcome and its route") {
  constexpr const char* routed = R"({"teardown": [{"id": "t"}], "steps": [
      {"id": "p", ASKS, "on_pass": {"jump_to": "good"}, "on_fail": {"jump_to": "bad"}, "on_error": {"jump_to": "bad"}},
      {"id": "bad"}, {"id": "good"}]})";
  constexpr const char* own_jumps =
      R"([{"id": "a"}, {"id": "p", "on_pass": {"jump_to": "b"}, "on_fail": {"jump_to": "b"},
      "prompt": {"title": "T", "buttons": [{"id": "again", "action": "fail", "jump_to": "a"},
                                           {"id": "skip", "action": "pass", "jump_to": "c"}]}}, {"id": "b"}, {"id": "c"}])";
  check_scenarios({
      {.rule = "pass",
       .plan = routed,
       .story = "PASS: p good t",
       .events = {R"("by":"answers")"},
       .answers = R"({"p": "ok"})"},
      {.rule = "fail", .plan = routed, .story = "FAIL: p=FAIL bad good t", .answers = R"({"p": "ng"})"},
      {.rule = "abort takes no route",
       .plan = routed,
       .story = "ABORTED: p=ABORTED t",
       .answers = R"({"p": "quit"})"},
      {.rule = "abort ends the job's parallel steps at once",
       .plan =
           R"({"execution": {"order": "dependencies"}, "steps": [{"id": "p", ASKS}, {"id": "a", "sim": {"duration_ms": 9000}}]})",
       .story = "ABORTED: p=ABORTED a=ABORTED",
       .answers = R"({"p": "quit"})"},
      {.rule = "a button's own jump comes first, and prepared answers are used in turn within each job",
       .plan = own_jumps,
       .story = "PASS: a (p=FAIL) a p c | PASS: a (p=FAIL) a p c",
       .answers = R"({"p": ["again", "skip"]})",
       .cycles = 2},
      {.rule = "the last of them repeats",
       .plan = R"([{"id": "p", ASKS, "retry": {"limit": 1}}])",
       .story = "FAIL: (p=FAIL) p=FAIL",
       .answers = R"({"p": ["ng"]})"},
      {.rule = "auto-acknowledgement presses the first pass button of every other prompt",
       .plan = R"([{"id": "p", ASKS}, {"id": "q", ASKS}])",
       .story = "FAIL: p q=FAIL",
       .events = {R"("button":"ok","by":"auto_acknowledge")"},
       .answers = R"({"q": "ng"})",
       .auto_acknowledge = true},
  });
}

TEST_CASE("a prompt waits for the operator") {
  check_scenarios({
      {.rule = "until its timeout",
       .plan = R"([{"id": "p", ASKS, "timeout_ms": 60000}])",
       .story = "TIMEOUT: p=TIMEOUT@0-60000",
       .events = {"prompt.unanswered"},
       .attended = true},
      {"30 s at most if nobody is there",
       R"([{"id": "p", ASKS, "timeout_ms": 60000, "on_error": {"jump_to": "q"}}, {"id": "q", ASKS}])",
       "TIMEOUT: p=TIMEOUT@0-30000 q=TIMEOUT@30000-60000"},
      {.rule = "each slot has its own; an unknown, second or stale answer is dropped",
       .plan = R"({"execution": {"slots": 2}, "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "p", "prompt": {"title": "${slot.key}", "body": "cycle ${cycle}",
                                  "buttons": [{"id": "ok", "action": "pass"}, {"id": "ng", "action": "fail"}]}}]})",
       .story = "PASS: in@0-1 p@1-90000 | FAIL: in@0-2 p=FAIL@2-20",
       .events = {R"("title":"slot_1","body":"cycle 1")", R"("by":"operator")"},
       .inputs = {{10, outside::answered{"p2", "maybe"}},
                  {20, outside::answered{"p2", "ng"}},
                  {30, outside::answered{"p2", "ok"}},
                  {40, outside::answered{"p9", "ng"}},
                  {90000, outside::answered{"p1", "ok"}}},
       .attended = true},
  });
}

TEST_CASE("teardown runs once after an abort in any state") {
  check_scenarios({
      {"a call, whatever it then returns and whatever its routes",
       R"({"steps": [{"id": "a", "sim": {"forever": true, "stop_delay_ms": 20}, "on_error": {"jump_to": "b"}}, {"id": "b"}],
           "teardown": [{"id": "t"}]})",
       "ABORTED: a=ABORTED@0-70 t@70",
       {},
       {abort_at(50)}},
      {"a call that ignores the stop",
       R"({"steps": [{"id": "a", "sim": {"forever": true, "stop_delay_ms": 60000}}], "teardown": [{"id": "t"}]})",
       "ABORTED: a=ABORTED@0-5050 t@5050",
       {},
       {abort_at(50)}},
      {"a prompt",
       R"({"steps": [{"id": "p", ASKS}], "teardown": [{"id": "t"}]})",
       "ABORTED: p=ABORTED@0-50 t@50",
       {"external_stop"},
       {abort_at(50)}},
      {"a lock wait",
       R"({"steps": [{"id": "go", "sim": {"forever": true}, "locks": ["x"], "background": {"mode": "spawn", "id": "t"}},
                     {"id": "a", "locks": ["x"]}], "teardown": [{"id": "t"}]})",
       "ABORTED: go a=ABORTED@50 t@50",
       {"lock.withdrawn"},
       {abort_at(50)}},
      {"a pool wait",
       R"({"execution": {"slots": 2}, "teardown": [{"id": "t"}], "steps": [{"id": "in", "sim": {"duration_ms": "${slot.index}"}},
           {"id": "p", "pool_group": "g", "sim": {"forever": true, "stop_delay_ms": 5}}, {"id": "q", "pool_group": "g"}]})",
       "ABORTED: in@0-1 p=ABORTED@1-55 t@55 | ABORTED: in@0-2 q@2 t@50",
       {"pool.withdrawn"},
       {abort_at(50)}},
      {"the barrier",
       R"({"execution": {"slots": 2, "strategy": "phase_first"}, "teardown": [{"id": "t"}],
           "steps": [{"id": "a", "sim": {"duration_ms": "${slot.index}00", "stop_delay_ms": 5}}, {"id": "b"}]})",
       "ABORTED: a@0-100 t@150 | ABORTED: a=ABORTED@0-155 t@155",
       {},
       {abort_at(150)}},
      {"a retry delay",
       R"({"steps": [{"id": "a", MENDS, "retry": {"limit": 1, "delay_ms": 900}}], "teardown": [{"id": "t"}]})",
       "ABORTED: a=FAIL t@50",
       {},
       {abort_at(50)}},
      {"a join",
       R"({"steps": [{"id": "go", "sim": {"forever": true}, "background": {"mode": "spawn", "id": "t"}},
                     {"id": "j", "background": {"mode": "join", "id": "t"}}], "teardown": [{"id": "t"}]})",
       "ABORTED: go j=ABORTED@0-50 t@50",
       {},
       {abort_at(50)}},
      {"teardown itself, which carries on; the job is at best ABORTED",
       R"({"steps": [{"id": "a"}], "teardown": [{"id": "t", "sim": {"duration_ms": 9000}}, {"id": "u"}]})",
       "ABORTED: a t@0-9000 u@9000",
       {},
       {abort_at(50)}},
      {"an ERROR outranks the abort",
       R"({"steps": [{"id": "a", "sim": {"forever": true}}], "teardown": [{"id": "t", "sim": {"error": "x"}}]})",
       "ERROR: a=ABORTED@0-50 t=ERROR@50",
       {},
       {abort_at(50)}},
      {.rule = "jobs that have not started never do",
       .plan =
           R"({"execution": {"slots": 2, "strategy": "slot_first"}, "steps": [{"id": "a", "sim": {"duration_ms": 100}}]})",
       .story = "ABORTED: a=ABORTED@0-50",
       .inputs = {abort_at(50)},
       .cycles = 3},
  });
}

TEST_CASE("a wait for a teardown station that is cut short costs only that station") {
  const scenario crowded{.plan = R"({"execution": {"slots": 5}, "steps": [{"id": "a"}], "teardown": [
                             {"id": "p", "pool_group": "g", "sim": {"forever": true}},
                             {"id": "q", "pool_group": "g", "sim": {"forever": true}}]})",
                         .inputs = {abort_at(5), hurry_at(10)}};
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const auto story = play(crowded, seed).story;
    CAPTURE(story);
    for (const char station : {'p', 'q'}) CHECK(std::count(story.begin(), story.end(), station) == 5);
  }
}

TEST_CASE("a second abort cuts grace periods short and leaves each teardown step 1 s") {
  check_scenarios({
      {"for a call, teardown and a leftover task",
       R"({"steps": [{"id": "go", "sim": {"forever": true, "stop_delay_ms": 60000}, "background": {"mode": "spawn", "id": "t"}},
                     {"id": "a", "sim": {"forever": true, "stop_delay_ms": 60000}}],
           "teardown": [{"id": "t", "sim": {"forever": true, "stop_delay_ms": 60000}}, {"id": "u", "sim": {"duration_ms": 400}}]})",
       "ABORTED: go a=ABORTED@0-100 t=TIMEOUT@100-1100 u@1100-1500",
       {R"("t":1.5,"kind":"job.finished")"},
       {abort_at(50), hurry_at(100)}},
  });
}

}  // namespace troupe::testing
