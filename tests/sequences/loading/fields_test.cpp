#include "tests/sequences/loading/loaded_text.hpp"
#include "tests/support/temp_folder.hpp"

namespace troupe::testing {

using namespace std::chrono_literals;

TEST_CASE("a bare list of steps is a plan with every default") {
  const loaded_text loaded(R"([{"id": "a", "locks": ["dmm"], "timeout_ms": 0}, {"id": "b", ASKS}])",
                           "x/board.json");
  const auto& execution = loaded.result.execution;
  CHECK(loaded.result.name == "board");
  CHECK(execution.strategy == slot_strategy::independent);
  CHECK(execution.workers == 8);
  CHECK(execution.stop_on_failure);
  CHECK_FALSE(execution.by_dependencies);
  CHECK(execution.max_step_runs == 10'000);
  REQUIRE(execution.slots.size() == 1);
  CHECK(execution.slots[0].key == "slot_1");

  const auto& steps = loaded.result.steps;
  CHECK(steps.at(0).locking == lock_mode::step);
  CHECK(steps.at(0).lock_timeout == 5s);
  CHECK_FALSE(steps.at(0).timeout);
  CHECK_FALSE(steps.at(1).timeout);
  CHECK_FALSE(std::get<prompt_work>(steps.at(1).work).left_first);
}

TEST_CASE("a slot's key is its name in snake case, unless it has its own") {
  const loaded_text loaded(
      R"({"steps": [{"id": "a"}], "execution": {"slots": [{"name": "USB Port-0"}, {"name": "B", "key": "k"}, "Left"]}})");
  std::string slots;
  for (const auto& slot : loaded.result.execution.slots) slots += std::to_string(slot.index) + slot.key + ' ';
  CHECK(slots == "1usb_port_0 2k 3left ");
}

TEST_CASE("method steps are numbered through steps, then setup, then teardown") {
  const loaded_text loaded(
      R"({"setup": [{"kind": "acquire", "duration_s": 1}], "teardown": [{"kind": "safe_shutdown"}],
                               "steps": [{"id": "a"}, {"kind": "acquire", "duration_s": 1}]})");
  std::string ids;
  for (const auto& entry : loaded.result.steps) ids += entry.id + ' ';
  CHECK(ids == "step_2 a step_1 step_3 ");
}

TEST_CASE("the top level and the execution block are checked") {
  check_refused({
      {R"({"name": "x"})", "'steps' is missing"},
      {R"({"steps": []})", "'steps' is empty"},
      {R"("text")", "a plan is a list of steps"},
      {R"([{"id": "a", "enabled": false}])", "every step is disabled"},
      {R"({"steps": [{"id": "a"}], "execution": {"worker": 2}})", "did you mean 'workers'?"},
      {R"({"steps": [{"id": "a"}], "execution": {"workers": 0}})", "from 1 to 256"},
      {R"({"steps": [{"id": "a"}], "execution": {"workers": 257}})", "from 1 to 256"},
      {R"({"steps": [{"id": "a"}], "execution": {"strategy": "x"}})", "independent, phase_first, slot_first"},
      {R"({"steps": [{"id": "a"}], "execution": {"on_first_failure": "x"}})", "stop, continue"},
      {R"({"steps": [{"id": "a"}], "execution": {"order": "x"}})", "listed, dependencies"},
      {R"({"steps": [{"id": "a"}], "execution": {"max_step_runs": 0}})", "'max_step_runs' must be"},
      {R"({"steps": [{"id": "a"}], "execution": {"slots": 0}})", "'slots' must be"},
      {R"({"steps": [{"id": "a"}], "execution": {"slots": [{"key": "k"}]}})", "'name' is missing"},
      {R"({"steps": [{"id": "a"}], "execution": {"slots": ["A b", "a_B"]}})", "two slots have the key 'a_b'"},
      {R"({"steps": [{"id": "a"}], "execution": {"slots": ["123456789012345678901234567890123456789012345678901"]}})",
       "1 to 50 characters"},
  });
  check_warned({{R"({"steps": [{"id": "a"}], "owner": "QA"})", "unknown key 'owner'"}});
  check_accepted({
      R"({"$schema": "s", "x-owner": 1, "_note": 2, "steps": [{"id": "a", "x-row": 3, "_why": 4}]})",
      R"({"name": "n", "version": 1.10, "description": "d", "steps": [{"id": "a", "name": "A", "notes": "n"}],
          "execution": {"strategy": "phase_first", "workers": 256, "on_first_failure": "stop", "slots": []}})",
  });
}

TEST_CASE("a step's own fields are checked") {
  check_refused({
      {R"([{"name": "A"}])", "'id' is missing"},
      {R"([{"id": "a", "sim": {}, "validaton": {}}])",
       "step 'a': unknown key 'validaton'; did you mean 'validation'?"},
      {R"([{"id": "a", "action": "go"}])", "no 'plugin'"},
      {R"([{"id": "a", "plugin": "dmm"}])", "'action' is missing"},
      {R"([{"id": "a", JUDGED}])", "no result to judge"},
      {R"([{"id": "a", "timeout_ms": -1}])", "0 or more"},
      {R"([{"id": "a", "retry": {"delay_ms": 5}}])", "'limit' is missing"},
      {R"([{"id": "a", "simulate": {"duration": 5}}])", "did you mean 'duration_ms'?"},
      {R"([{"id": "a"}, {"id": "a", "uid": "u"}])", "the id is repeated"},
      {R"([{"id": "a", "uid": "u"}, {"id": "b", "uid": "u"}])", "the same uid"},
  });
  check_accepted({R"([{"id": "a", "uid": "u1"}, {"id": "a", "uid": "u2", "on_pass": {}}])"});
}

TEST_CASE("a jump names one step of its own list") {
  check_refused({
      {R"([{"id": "rail", "on_fail": {"jump_to": "rial"}}])", "did you mean 'rail'?"},
      {R"([{"id": "a", "on_error": {"goto": "a"}}])", "unknown key 'goto'"},
      {R"([{"id": "a", "uid": "1"}, {"id": "a", "uid": "2", "on_pass": {"jump_to": "a"}}])",
       "name the uid of one"},
      {R"({"setup": [{"id": "s"}], "steps": [{"id": "a", "on_fail": {"jump_to": "s"}}]})",
       "a step of the same list"},
  });
}

TEST_CASE("order by dependencies has its own rules") {
  const auto said = [](const std::string& steps) {
    return loaded_text(R"({"execution": {"order": "dependencies"}, "steps": )" + steps + "}").said;
  };
  const load_case cases[]{
      {R"([{"id": "a", "on_fail": {"jump_to": "a"}}])", "a jump ('jump_to') cannot be used"},
      {R"([{"id": "a", "pool_group": "g"}, {"id": "b", "pool_group": "g"}])", "a pool group cannot be used"},
      {R"([{"id": "a", "locks": "x", "lock_mode": "create"}])", "'create' or 'release' cannot be used"},
      {R"([{"id": "a", "depends_on": ["z"]}])", "no step has that id"},
      {R"([{"id": "a", "depends_on": ["b"]}, {"id": "b", "depends_on": ["a"]}])", "circular (a -> b -> a)"}};
  for (const auto& [steps, says] : cases) CHECK_THAT(said(steps), Catch::Contains(says));
  check_refused({{R"([{"id": "a"}, {"id": "b", "depends_on": ["a"]}])", "'depends_on' needs"}});
}

TEST_CASE("a prompt is checked at load") {
  check_refused({
      {R"([{"id": "p", "prompt": {"title": " ", "buttons": [{"id": "a", "action": "pass"}]}}])",
       "'title' must not be empty"},
      {R"([{"id": "p", "prompt": {"buttons": [{"id": "a", "action": "pass"}]}}])", "'title' is missing"},
      {R"([{"id": "p", "prompt": {"title": "T"}}])", "1 to 4 buttons, and this has 0"},
      {R"([{"id": "p", "prompt": {"title": "T", "buttons": [{"id": "a", "action": "pass"}, {"id": "b", "action": "pass"},
           {"id": "c", "action": "pass"}, {"id": "d", "action": "pass"}, {"id": "e", "action": "pass"}]}}])",
       "1 to 4 buttons, and this has 5"},
      {R"([{"id": "p", "prompt": {"title": "T", "buttons": [{"id": "a", "action": "pass"}, {"id": "a", "action": "fail"}]}}])",
       "button ids must be unique"},
      {R"([{"id": "p", "prompt": {"title": "T", "buttons": [{"id": "a", "action": "abort"}]}}])",
       "no button lets the step pass"},
      {R"([{"id": "p", "prompt": {"title": "T", "buttons": [{"id": "a", "action": "pass", "jump_to": "z"}]}}])",
       "no step has that id"},
      {R"([{"id": "p", "prompt": {"title": "T", "buttons": [{"id": "a", "action": "pass", "key": "F13"}]}}])",
       "use F1 to F12, Enter or one letter"},
      {R"([{"id": "p", "prompt": {"title": "T", "buttons": [{"id": "a", "action": "pass", "key": "y"},
           {"id": "b", "action": "fail", "key": "Y"}]}}])",
       "two buttons have the key Y"},
      {R"([{"id": "p", "prompt": {"title": "T", "button_layout": "x", "buttons": [{"id": "a", "action": "pass"}]}}])",
       "right_first, left_first"},
      {R"([{"id": "p", ASKS, "timeout_ms": 0}])", "must be greater than 0"},
  });
}

TEST_CASE("a prompt's keys are matched whatever their letter case") {
  const loaded_text loaded(
      R"([{"id": "p", "prompt": {"title": "T", "button_layout": "left_first", "buttons": [
      {"id": "a", "action": "pass", "key": "f1"}, {"id": "b", "action": "fail", "key": "F12"},
      {"id": "c", "action": "fail", "key": "ENTER"}, {"id": "d", "action": "abort", "key": "q"}]}}])");
  const auto& prompt = std::get<prompt_work>(loaded.result.steps.at(0).work);
  std::string keys;
  for (const auto& button : prompt.buttons) keys += button.key + ' ';
  CHECK(keys == "F1 F12 Enter Q ");
  CHECK(prompt.left_first);
}

TEST_CASE("a prompt's media must lie in an assets folder") {
  const temp_folder folder;
  for (const auto* file : {"plans/config/assets/a.png", "plans/assets/sub/b.JPG", "plans/assets/c.jpeg",
                           "assets/d.gif", "assets/e.webm"})
    folder.write(file, "x");
  std::filesystem::resize_file(folder.write("assets/long.mp4", ""), 50'000'001);
  const auto said = [&](const std::string& path) {
    return loaded_text(R"([{"id": "p", "prompt": {"title": "T", "buttons": [{"id": "a", "action": "pass"}],
                            "media": {"type": "image", "path": ")" +
                           path + R"("}}}])",
                       folder.path() / "plans/plan.json")
        .said;
  };
  for (const auto* path : {"a.png", "sub/b.JPG", "c.jpeg", "d.gif", "e.webm"})
    CHECK_THAT(said(path), Catch::Equals(""));
  CHECK_THAT(said("long.mp4"), Catch::Contains("warning") && Catch::Contains("over 50 MB"));
  CHECK_THAT(said("gone.png"), Catch::Contains("warning") && Catch::Contains("is missing"));
  CHECK_THAT(said("a.svg"), Catch::Contains("error") && Catch::Contains("unsupported extension"));
  for (const auto* path : {"../a.png", "sub/../../a.png", "/a.png"})
    CHECK_THAT(said(path), Catch::Contains("error") && Catch::Contains("outside the assets folder"));
}

}  // namespace troupe::testing
