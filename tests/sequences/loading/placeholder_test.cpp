#include "sequences/placeholders.hpp"
#include "tests/sequences/loading/loaded_text.hpp"

namespace troupe::testing {
namespace {

constexpr const char* plan_with_variables = R"({"steps": [{"id": "a"}], "variables": {
    "volts": 3.3, "on": true, "pins": [1, 2], "port": "tty${slot.index}", "count": {"value": "7", "type": "integer"},
    "lot": {"value": 12, "type": "string"}}})";

std::string expanded(const loaded_text& loaded, const json& written) {
  const slot_spec slot{"Left nest", "left_nest", 2};
  const step_values results{{"read", parse_exact(R"({"id": {"mac": "${volts}"}, "n": 5})")}};
  return to_text(expand(written, {&loaded.result, &slot, "A${on}", 3, &results}));
}

}  // namespace

TEST_CASE("placeholders expand, and a lone one keeps its type") {
  const loaded_text loaded(plan_with_variables);
  const char* const cases[][2]{{"${volts}", "3.3"},
                               {"${volts} V", R"("3.3 V")"},
                               {"${on}", "true"},
                               {"${pins}", "[1,2]"},
                               {"${count}", "7"},
                               {"${lot}", R"("12")"},
                               {"${port}", R"("tty2")"},
                               {"${slot.index}", "2"},
                               {"${slot.key}/${slot.name}/${cycle}", R"("left_nest/Left nest/3")"},
                               {"${steps.read.n}", "5"},
                               {"$${volts} $5", R"("${volts} $5")"},
                               // What a unit or its label says is data, and is never expanded again.
                               {"${serial}", R"("A${on}")"},
                               {"${steps.read.id.mac}", R"("${volts}")"}};
  for (const auto& [written, value] : cases) CHECK(expanded(loaded, written) == value);
  CHECK(expanded(loaded, parse_exact(R"({"a": [{"b": "${on}"}]})")) == R"({"a":[{"b":true}]})");
  CHECK_THROWS_WITH(expanded(loaded, "${steps.read.gone}"), Catch::Contains("has no value"));
}

TEST_CASE("a serial in a pattern matches only itself") {
  const plan empty;
  const slot_spec slot;
  const limit written{.type = limit_type::string, .key = "sn", .op = "matches", .operand = "^${serial}$"};
  const auto rule = expand_limit(written, {&empty, &slot, "A.1+(", 1});
  CHECK(satisfies("A.1+(", rule));
  CHECK_FALSE(satisfies("AX1+(", rule));
}

TEST_CASE("no limit compares with a result that is nothing") {
  const loaded_text loaded(R"({"variables": {"mac": "${steps.a.v}"}, "steps": [{"id": "a"}]})");
  const slot_spec slot;
  const auto limit_on = [&](const json& value, const char* op, const char* operand) {
    const step_values results{{"a", {{"v", value}}}};
    const auto type = op[0] == '<' ? limit_type::numeric : limit_type::string;
    return expand_limit({.type = type, .key = "k", .op = op, .operand = operand},
                        {&loaded.result, &slot, "A1", 1, &results});
  };
  for (const auto* op : {"==", "!=", "contains", "matches", "<"}) {
    for (const auto* operand : {"${steps.a.v}", "1${steps.a.v}", "${mac}"}) {
      for (const auto& nothing : parse_exact(R"(["", " \r\n", "\u0000", null, [], {}])"))
        CHECK_THROWS_WITH(limit_on(nothing, op, operand), Catch::Contains("${steps.a.v} is empty"));
      CHECK(limit_on(0, op, operand).prepared);
    }
  }
  CHECK(satisfies("", limit_on("x", "==", "")));
}

TEST_CASE("a limit whose text is empty at load gets a warning, unless it plainly asks for a blank") {
  check_warned({
      {R"([{"id": "a", "sim": {}, "validation": {"type": "string", "key": "v", "operator": "contains", "expected": ""}}])",
       "any text passes"},
      {R"({"variables": {"mac": ""}, "steps": [{"id": "a", "sim": {},
           "validation": {"type": "string", "key": "v", "operator": "==", "expected": "${mac}"}}]})",
       "compares with nothing"},
  });
  check_accepted(
      {R"([{"id": "a", "sim": {}, "validation": {"type": "string", "key": "v", "operator": "==", "expected": ""}}])"});
}

TEST_CASE("interpolation can be turned off") {
  const loaded_text loaded(
      R"({"interpolation": false, "steps": [{"id": "a", "sim": {"error": "${unknown}"}}]})");
  CHECK_THAT(loaded.said, Catch::Equals(""));
  CHECK(expanded(loaded, "${serial}") == R"("${serial}")");
}

TEST_CASE("an override keeps to its variable's type") {
  const auto set = [](const char* name, const char* text) {
    return loaded_text(plan_with_variables, "plan.json", {{{name, text}}});
  };
  CHECK(expanded(set("volts", "5"), "${volts}") == "5");
  CHECK(expanded(set("lot", "007"), "${lot}") == R"("007")");
  CHECK(expanded(set("pins", "[3]"), "${pins}") == "[3]");
  CHECK(expanded(set("lot", "${on}"), "${lot}") == R"("${on}")");
  CHECK_THAT(set("volts", "high").said, Catch::Contains("--set volts: give a number"));
  CHECK_THAT(set("count", "1.5").said, Catch::Contains("give a whole number"));
  CHECK_THAT(set("volt", "5").said, Catch::Contains("did you mean 'volts'?"));
  CHECK_THAT(set("slot.index", "5").said, Catch::Contains("is built in and cannot be set"));
  CHECK_THAT(set("serial", "A1").said, Catch::Contains("use --serial"));
}

TEST_CASE("a comment may mention any placeholder") {
  check_accepted({R"({"variables": {"v": {"value": 1, "description": "Was ${old}"}},
                      "steps": [{"id": "a", "sim": {}, "simulate": {"_why": "${old}"}, "validation":
                          {"type": "numeric", "key": "v", "operator": "<", "threshold": 1, "x-was": "${old}"}}]})"});
}

TEST_CASE("a placeholder that can have no value is refused") {
  check_refused({
      {R"([{"id": "a", "sim": {"error": "${seriall}"}}])", "did you mean 'serial'?"},
      {R"([{"id": "a", "sim": {"error": "${serial"}}])", "never closed"},
      {R"([{"id": "a", "sim": {"error": "${steps.z.v}"}}])", "there is no step 'z'"},
      {R"([{"id": "a", "sim": {"error": "${steps.a}"}}])", "write ${steps.ID.KEY}"},
      {R"([{"id": "a", "locks": ["${x}"]}])", "no variable 'x'"},
      {R"([{"id": "a", "sim": {}, "validation": {"type": "numeric", "key": "v", "operator": "<", "threshold": "${x}"}}])",
       "no variable 'x'"},
      {R"([{"id": "a", "prompt": {"title": "${x}", "buttons": [{"id": "a", "action": "pass"}]}}])",
       "no variable 'x'"},
      {R"({"steps": [{"id": "a"}], "variables": {"x": "${x}"}})", "refers to itself"},
      {R"({"steps": [{"id": "a"}], "variables": {"serial": 1}})", "this name is built in"},
      {R"({"steps": [{"id": "a"}], "variables": {"x": {"value": "a", "type": "number"}}})",
       "calls for a number"},
  });
}

}  // namespace troupe::testing
