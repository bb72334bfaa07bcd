#include "service/state/failure_reason.hpp"
#include "tests/support/catch.hpp"

namespace troupe::service {
namespace {

json step_ending(int index, const char* result, const char* error, const json& more = json::object()) {
  json fields{{"index", index},    {"attempt", 1},   {"stage", "steps"},
              {"outcome", result}, {"counts", true}, {"error", error}};
  fields.update(more);
  return fields;
}

json job_ending(const char* result, const char* error = "") {
  return {{"outcome", result}, {"error", error}};
}

json low_rail() {
  return json::parse(R"({"measurements": [
    {"name": "volts", "value": 2.9, "unit": "V", "outcome": "FAIL", "limit": "3 .. 3.6"}]})");
}

TEST_CASE("the reason is the earliest of the steps that gave the job its verdict") {
  failure_reason reason;
  reason.note_step("rail", "Rail", step_ending(0, "FAIL", "", low_rail()));
  CHECK(reason.text(job_ending("FAIL")) == "Rail: volts = 2.9 V, limit 3 .. 3.6");
  reason.note_step("flash", "Flash", step_ending(1, "ERROR", "no probe\nTraceback", low_rail()));
  reason.note_step("boot", "Boot", step_ending(2, "ERROR", "no answer"));
  CHECK(reason.text(job_ending("ERROR")) == "Flash: no probe");
}

TEST_CASE("a result that does not count, or was superseded, is no reason") {
  failure_reason reason;
  reason.note_step("hint", "Hint", step_ending(0, "ERROR", "ignored", {{"counts", false}}));
  reason.note_step("seat", "Seat", step_ending(1, "ERROR", "loose"));
  reason.note_step("seat", "Seat", step_ending(1, "PASS", "", {{"attempt", 2}, {"supersedes", 1}}));
  CHECK(reason.text(job_ending("PASS")).empty());
}

TEST_CASE("a job's own error comes first only if no step decided the verdict") {
  failure_reason reason;
  reason.note_step("rail", "Rail", step_ending(0, "FAIL", "low"));
  CHECK(reason.text(job_ending("ERROR", "cleanup failed")) == "cleanup failed\nRail: low");
  reason.note_step("flash", "Flash", step_ending(1, "ERROR", "no probe"));
  CHECK(reason.text(job_ending("ERROR", "aborted")) == "Flash: no probe\naborted");
}

TEST_CASE("a teardown that failed or was cut short is told first, and an abort only once") {
  failure_reason reason;
  reason.note_step("soak", "Soak", step_ending(0, "ABORTED", "aborted"));
  CHECK(reason.text(job_ending("ABORTED", "aborted")) == "aborted");
  reason.note_step("cool", "Cool", step_ending(1, "ABORTED", "hurried", {{"stage", "teardown"}}));
  CHECK(reason.text(job_ending("ABORTED", "aborted")) == "teardown was cut short at Cool: hurried\naborted");
  reason.note_step("off", "Off", step_ending(2, "ERROR", "stuck", {{"stage", "teardown"}}));
  const auto* error =
      "the teardown step 'cool' ended as ABORTED: hurried; "
      "the teardown step 'off' ended as ERROR: stuck; aborted";
  CHECK(reason.text(job_ending("ERROR", error)) == "teardown failed at Off: stuck\naborted");
}

TEST_CASE("a failed curve is told by its point, with units") {
  failure_reason reason;
  reason.note_step("sweep", "Sweep", step_ending(0, "FAIL", "", json::parse(R"({"measurements": [
    {"name": "response", "value": null, "outcome": "FAIL", "curve": {}},
    {"name": "response.gain", "value": "8.5 at point 20", "outcome": "FAIL", "limit": "> 9",
     "failed_point": {"value": 8.5, "unit": "dB", "x": 1023.29299, "x_unit": "Hz"}}]})")));
  CHECK(reason.text(job_ending("FAIL")) == "Sweep: response.gain = 8.5 dB at 1023.293 Hz, limit > 9 dB");
}

}  // namespace
}  // namespace troupe::service
