#include "sequences/forms/form_rules.hpp"

#include <cmath>

#include "tests/support/catch.hpp"

using namespace troupe;

namespace {

/// The checked value as JSON text, or the problem.
std::string checked(std::string_view component, const json& given) {
  const auto result = check_component(parse_exact(component), given);
  return result.problem.value_or(to_text(result.value));
}

}  // namespace

TEST_CASE("Only the nine input types are inputs") {
  for (const auto* type : {"text_input", "textarea", "number_input", "slider", "switch", "radio", "select",
                           "multiselect", "checklist"})
    CHECK(is_input_component({{"type", type}}));
  for (const auto* type : {"text", "image", "progress", "hologram"})
    CHECK_FALSE(is_input_component({{"type", type}}));
}

TEST_CASE("An input without a value takes its default, and is required unless it says otherwise") {
  CHECK(checked(R"({"type":"text_input","default_value":"A"})", nullptr) == R"("A")");
  CHECK(checked(R"({"type":"text_input"})", nullptr) == "is required");
  CHECK(checked(R"({"type":"text_input"})", "  ") == "is required");
  CHECK(checked(R"({"type":"checklist"})", json::array()) == "is required");
  CHECK(checked(R"({"type":"number_input","required":false,"min":1})", "") == "null");
  CHECK(checked(R"({"type":"slider","default_value":9,"max":5})", nullptr) == "must be at most 5");
}

TEST_CASE("A locked input keeps its default") {
  CHECK(checked(R"({"type":"text_input","locked":true,"default_value":"A"})", "B") == R"("A")");
}

TEST_CASE("Text is trimmed, measured in characters and matched as a whole") {
  const auto* serial = R"({"type":"text_input","min_length":2,"max_length":3,"pattern":"é\\d+"})";
  CHECK(checked(serial, " é12 ") == R"("é12")");
  CHECK(checked(serial, "é") == "must have at least 2 characters");
  CHECK(checked(serial, "é123") == "must have at most 3 characters");
  CHECK(checked(serial, "é1x") == R"(must match the pattern 'é\d+')");
  CHECK(checked(serial, json::array({1})) == "must be text");
  CHECK(checked(R"({"type":"textarea","trim":false})", " a") == R"(" a")");
  CHECK(checked(R"({"type":"text_input","pattern":"a","pattern_message":"Scan it"})", "b") == "Scan it");
  CHECK_THAT(checked(R"({"type":"text_input","pattern":"("})", "("), Catch::Contains("unusable pattern"));
}

TEST_CASE("Numbers are finite, within their bounds and on their steps") {
  const auto* gauge = R"({"type":"number_input","min":0,"max":2,"step":0.1})";
  CHECK(checked(gauge, "0.3") == "0.3");
  CHECK(checked(gauge, "2") == "2");
  CHECK(checked(gauge, 1.5) == "1.5");
  CHECK(checked(gauge, -1) == "must be at least 0");
  CHECK(checked(gauge, 0.35) == "must be in steps of 0.1 from 0");
  for (const auto& bad : {json("1,5"), json("nan"), json(std::nan("")), json(true)})
    CHECK(checked(gauge, bad) == "must be a number");
}

TEST_CASE("A switch comes out as a boolean") {
  CHECK(checked(R"({"type":"switch"})", "Yes") == "true");
  CHECK(checked(R"({"type":"switch"})", false) == "false");
  CHECK(checked(R"({"type":"switch"})", "maybe") == "must be yes or no");
}

TEST_CASE("Choices come from the options") {
  const auto* one = R"({"type":"radio","options":[{"value":"green"},{"value":2}]})";
  CHECK(checked(one, 2) == R"("2")");
  CHECK(checked(one, "gren") == "has no option 'gren'; did you mean 'green'?");
  const auto* many = R"({"type":"multiselect","options":["a","b","c,d"]})";
  CHECK(checked(many, "b, a,b") == R"(["b","a"])");
  CHECK(checked(many, "c,d") == R"(["c,d"])");
  CHECK(checked(many, ",") == "must name an option");
  CHECK_THAT(checked(many, json::array({"a", "z"})), Catch::StartsWith("has no option 'z'"));
}

TEST_CASE("A number chooses the option that has its value") {
  const auto* rail = R"({"type":"radio","options":[{"value":"3.30"},{"value":"5.0"}]})";
  CHECK(checked(rail, 5.0) == R"("5.0")");
  CHECK(checked(rail, 3.3) == R"("3.30")");
  CHECK_THAT(checked(rail, 12), Catch::Contains("has no option"));
}
