#include "tests/sequences/loading/loaded_text.hpp"

namespace troupe::testing {
namespace {

loaded_text with_limits(const std::string& validation) {
  return loaded_text(R"([{"id": "a", "sim": {}, "validation": )" + validation + "}]");
}

judgement judged(const std::string& values, const std::string& validation) {
  const auto loaded = with_limits(validation);
  REQUIRE_THAT(loaded.said, Catch::Equals(""));
  return judge(parse_exact(values), loaded.result.steps.at(0).limits);
}

struct operator_case {
  const char* rule;
  const char* passing;
  const char* failing;
};

constexpr operator_case every_operator[]{
    {R"("numeric", "operator": "<", "threshold": 3)", "[2.999, -1e300]", "[3, 3.0, 4]"},
    {R"("numeric", "operator": "<=", "threshold": 3)", "[2, 3]", "[3.0000000001]"},
    {R"("numeric", "operator": ">", "threshold": 3)", "[3.001, 18446744073709551615]", "[3, -4]"},
    {R"("numeric", "operator": ">=", "threshold": -10)", "[-10, 0]", "[-10.5]"},
    {R"("numeric", "operator": "==", "threshold": 9007199254740993)",
     R"([9007199254740993, "9007199254740993"])", "[9007199254740992]"},
    {R"("numeric", "operator": "!=", "threshold": 0)", "[1, -0.1]",
     R"([0, -0.0, true, "", "nan", "inf", "1e999"])"},
    {R"("numeric", "operator": "range", "min": 3.0, "max": 3.6)", R"([3, 3.6, "+3.30E+00", " 3.3\n"])",
     R"([2.99, 3.61, "3.3 V", "3,3", "0x3", "3.3.3", [3.3]])"},
    {R"("string", "operator": "==", "expected": "12")", R"(["12"])", R"(["12 ", "012", 12])"},
    {R"("string", "operator": "!=", "expected": "bad")", R"(["good", "BAD", ""])", R"(["bad", 1, true])"},
    {R"("string", "operator": "contains", "expected": "a.c")", R"(["a.c", "-a.c-"])", R"(["abc", "A.C"])"},
    {R"("string", "operator": "matches", "expected": "v[0-9]+$")", R"(["v1", "firmware v24"])",
     R"(["v1 beta", "v"])"},
    {R"("boolean", "operator": "==", "expected": true)", "[true]", R"([false, 1, "true"])"},
    {R"("boolean", "operator": "==", "expected": false)", "[false]", R"([true, 0, ""])"}};

outcome verdict_of(const std::string& values, const operator_case& row) {
  return judged(values, std::string(R"({"key": "v", "type": )") + row.rule + "}").verdict;
}

}  // namespace

TEST_CASE("each operator passes what it should and nothing else") {
  for (const auto& row : every_operator) {
    for (const auto& [list, expected] :
         {std::pair{row.passing, outcome::pass}, {row.failing, outcome::fail}}) {
      for (const auto& value : parse_exact(list)) {
        CAPTURE(row.rule, to_text(value));
        CHECK(verdict_of(to_text({{"v", value}}), row) == expected);
      }
    }
  }
}

TEST_CASE("a value that is missing, null, a table, NaN or infinite fails under every operator") {
  for (const auto& row : every_operator) {
    for (const auto* values :
         {"null", "{}", R"({"w": 3})", R"({"v": null})", R"({"v": {}})", R"({"v": {"$float": "nan"}})",
          R"({"v": {"$float": "inf"}})", R"({"v": {"$float": "-inf"}})"}) {
      CAPTURE(row.rule, values);
      CHECK(verdict_of(values, row) == outcome::fail);
    }
  }
}

TEST_CASE("an instrument's overload fails a numeric limit, whoever passes it on") {
  for (const auto* values : {R"({"v": 9.9e37})", R"({"v": "+9.90000000E+37"})", R"({"v": -9.9e37})",
                             R"({"v": 9.909999530309290e37})"}) {
    CAPTURE(values);
    CHECK(judged(values, R"({"type": "numeric", "key": "v", "operator": "!=", "threshold": 0})").verdict ==
          outcome::fail);
  }
}

TEST_CASE("a key reaches into nested values, and values that no limit names have no verdict") {
  const auto result =
      judged(R"({"rail": {"main": "3.3", "core": 1.8}, "lot": "x"})",
             R"({"type": "numeric", "key": "rail.main", "operator": ">", "threshold": 3, "unit": "V"})");
  CHECK(result.verdict == outcome::pass);
  CHECK(to_text(result.measurements) ==
        R"([{"name":"rail.main","value":3.3,"unit":"V","outcome":"PASS","limit":"> 3","min":3},)"
        R"({"name":"rail.core","value":1.8,"unit":null,"outcome":null},)"
        R"({"name":"lot","value":"x","unit":null,"outcome":null}])");
}

TEST_CASE("several limits must all pass, also on one key") {
  const std::string limits = R"([{"type": "numeric", "key": "v", "operator": ">", "threshold": 1},
                                 {"type": "numeric", "key": "v", "operator": "<", "threshold": 3}])";
  for (const auto& [values, expected] :
       {std::pair{R"({"v": 0})", "FAIL"}, {R"({"v": 2})", "PASS"}, {R"({"v": 4})", "FAIL"}}) {
    const auto result = judged(values, limits);
    CHECK(std::string(to_string(result.verdict)) == expected);
    CHECK(text_member(result.measurements.at(0), "outcome") == expected);
  }
}

TEST_CASE("a limit that could not judge is refused") {
  const load_case cases[]{
      {R"({"key": "v", "operator": "<", "threshold": 1})", "'type' is missing"},
      {R"({"type": "numeric", "operator": "<", "threshold": 1})", "'key' is missing"},
      {R"({"type": "numeric", "key": "v", "threshold": 1})", "'operator' is missing"},
      {R"({"type": "numeric", "key": "v", "operator": "contains", "expected": 1})", "cannot be 'contains'"},
      {R"({"type": "numeric", "key": "v", "operator": "<"})", "'threshold' is missing"},
      {R"({"type": "numeric", "key": "v", "operator": "<", "threshold": "3,3"})",
       "decimal point and no comma"},
      {R"({"type": "numeric", "key": "v", "operator": "<", "threshold": 9, "min": 1})", "unknown key 'min'"},
      {R"({"type": "numeric", "key": "v", "operator": "range", "min": 1})", "'max' is missing"},
      {R"({"type": "numeric", "key": "v", "operator": "range", "min": 2, "max": 1})", "'min' is above 'max'"},
      {R"({"type": "string", "key": "v", "operator": "matches", "expected": "["})", "regular expression"},
      {R"({"type": "boolean", "key": "v", "operator": "!=", "expected": true})", "cannot be '!='"},
      {R"({"type": "boolean", "key": "v", "operator": "==", "expected": 1})", "true or false"}};
  for (const auto& [validation, says] : cases)
    CHECK_THAT(with_limits(validation).said, Catch::Contains("error") && Catch::Contains(says));
}

TEST_CASE("outcomes merge to the worst") {
  auto worse = outcome::error;
  for (const auto better :
       {outcome::aborted, outcome::timeout, outcome::fail, outcome::pass, outcome::skip}) {
    CHECK(worst(worse, better) == worse);
    CHECK(worst(better, worse) == worse);
    worse = better;
  }
}

}  // namespace troupe::testing
