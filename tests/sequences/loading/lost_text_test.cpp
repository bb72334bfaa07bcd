#include "tests/sequences/loading/loaded_text.hpp"

namespace troupe::testing {
namespace {

/// A YAML plan with these lines in its first step, and a limit and a teardown after them.
loaded_text yaml_with(const std::string& lines, const std::string& ending = "") {
  return loaded_text(
      "steps:\n  - id: a\n    plugin: sim\n    action: work\n" + lines +
          "\n    validation: {type: boolean, key: ok, expected: true}\nteardown:\n  - id: off\n" + ending,
      "p.yaml");
}

}  // namespace

TEST_CASE("a YAML quote that is never closed is refused where it opens") {
  for (const auto* line : {R"(    notes: "at TP4)", "    notes: 'at TP4", "    notes: 'it''",
                           R"(    notes: "C:\")", "    notes: \"é\n\n"})
    CHECK_THAT(yaml_with(line).said, Catch::StartsWith("p.yaml:5:12: error: this quote is never closed"));
  for (const auto* line : {"    notes: &n !!str \"x", "    notes: &n # why\n      'x", "    \"notes: x"})
    CHECK_THAT(yaml_with(line).said, Catch::Contains("never closed"));
  CHECK_THAT(loaded_text("\uFEFF- id: a\n  notes: \"x\n- id: b\n", "p.yaml").said,
             Catch::Contains("never closed"));
  CHECK(loaded_text("steps:\n\t- id: a\n\t  notes: \"x\n\t- id: b\n", "p.yaml").found.has_errors());
}

TEST_CASE("a YAML quote that some later quote closes is refused") {
  const char* const cases[][2]{{R"(    notes: "at TP4)", "    notes: 5\"\n"},
                               {R"(    notes: "at TP4)", "    notes: \"#1 first\"\n"},
                               {"    notes: 'at TP4", "# the testers'\n"}};
  for (const auto& [line, ending] : cases) {
    CHECK_THAT(
        yaml_with(line, ending).said,
        Catch::StartsWith("p.yaml:5:12: error: this quote runs on over the key 'validation' on line 6"));
  }
}

TEST_CASE("text may span lines, and hold quotes") {
  for (const auto* lines :
       {"    notes: \"one\n      two: three\"", "    notes:\n      'one\n      two: it''s'",
        "    notes: 5\" wide", "    notes: \"one\nMind: the gap\"", R"(    notes: "C:\\")",
        "    notes: |\n      \"one\n      two: 2", "    inputs: {error: \"one\n      two: 2\"}",
        "    x-list: &l\n    - \"one\n      two: 2\"", "    # it's"}) {
    CAPTURE(lines);
    const auto loaded = yaml_with(lines);
    CHECK(loaded.said.empty());
    CHECK(loaded.result.count(stage::teardown) == 1);
  }
}

TEST_CASE("a limit or a teardown that became text, a comment or data is reported") {
  const char* const cases[][3]{
      {"p.yaml", "- id: a\n  notes: >\n    at TP4\n    validation: {key: v}\n",
       "4:5: warning: this line is read as"},
      {"p.toml", "[[steps]]\nid = 'a'\nnotes = '''x'\n[[teardown]]\nid = 'b'''\n",
       "4:1: warning: this line is read"},
      {"p.json", "[{\"id\": \"a\"} /* x\n, {\"id\": \"b\"} /* y */]",
       "1:14: error: this comment runs on over keys"},
      {"p.json", "[{\"id\": \"a\"} // x\u2028, {\"id\": \"b\"}\n]",
       "1:18: warning: this character looks like the end"},
      {"p.yaml", "- id: a # x\u0085- id: b\n", "1:12: warning: this character looks like the end"},
      {"p.toml", "steps = [{id = 'a'}]\n[variables]\nv = 1\nteardown = [{id = 'b'}]\n",
       "4:1: warning: this 'teardown' is inside another table"},
      {"p.yaml", "- id: a\n  plugin: p\n  action: go\n  inputs:\n    n: 1\n    validation: {key: v}\n",
       "6:5: warning: step 'a': this 'validation' is inside another table"}};
  for (const auto& [path, text, says] : cases)
    CHECK_THAT(loaded_text(text, path).said, Catch::Contains(says));
  check_accepted(
      {R"([{"id": "a"} /* , {"id": "b", "notes": "logs/*.txt"} */])",
       R"([{"id": "a", "plugin": "p", "action": "go", "inputs": {"validation": true, "setup": [1]}}])"});
}

TEST_CASE("every YAML escape gives UTF-8") {
  diagnostics found;
  const auto root = parse_document({"p.yaml", R"(["\_à\N\xA0\L…", {"\_": 1}])"}, found).value();
  CHECK(root.children[0].scalar == "\u00A0à\u0085\u00A0\u2028…");
  CHECK(root.children[1].children[0].key == "\u00A0");
}

TEST_CASE("a top-level key that is a slip away from a real one is an error, and any other a warning") {
  const auto with = [](const std::string& key, const std::string& value) {
    return std::array{loaded_text(R"({"steps": [{"id": "a"}], ")" + key + "\": " + value + '}'),
                      loaded_text("steps: [{id: a}]\n" + key + ": " + value, "p.yaml"),
                      loaded_text("steps = [{id = 'a'}]\n" + key + " = " + value, "p.toml")};
  };
  for (const auto* key : {"teardwon", "Teardown", "tear_down", "tear-downs", "teardo", "taerdwon", "set_up",
                          "stup", "step", "varaibles", "excution", "nmae", "interpolaton"}) {
    for (const auto& loaded : with(key, "[]"))
      CHECK_THAT(loaded.said, Catch::Contains("error: unknown key") && Catch::Contains("did you mean"));
  }
  for (const auto* key : {"unit", "limits", "variants", "sequences", "parameters", "returns", "notes",
                          "author", "date", "revision", "specs", "tags", "station", "metadata", "id"}) {
    for (const auto* value : {"[]", "\"text\""}) {
      for (const auto& loaded : with(key, value))
        CHECK_THAT(loaded.said, Catch::Contains("warning: unknown key") && !Catch::Contains("error"));
    }
  }
  for (const auto* key : {"description_de", "executor"})
    CHECK_FALSE(with(key, "\"text\"")[0].found.has_errors());
}

TEST_CASE("the list of valid keys is whole") {
  const loaded_text loaded(R"([{"id": "a", "zzzzzzzz": 1}])");
  for (const auto* key : {"uid", "validation", "locks", "on_error", "depends_on", "simulate"})
    CHECK_THAT(loaded.said, Catch::Contains(key));
}

}  // namespace troupe::testing
