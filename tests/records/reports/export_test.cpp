#include <sstream>

#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"
#include "records/export/plot.hpp"
#include "tests/records/store/scripted_run.hpp"
#include "tests/support/catch.hpp"

namespace troupe::testing {
namespace {

using Catch::Contains;

/// A job with a retry, a curve, an attachment, a log line and a channel.
void record_rich_job(const scratch_data& data) {
  scripted_run run(data);
  const auto job = run.start("A1");
  const auto photo = (data.path() / "photo").string();
  store::write_file(photo, "abc");
  run.step(job, "rail", {{"outcome", "FAIL"}});
  run.step(job, "rail", json::parse(R"({"attempt": 2, "supersedes": 1, "measurements": [
    {"name": "v", "value": 3.3, "unit": "V", "outcome": "PASS", "limit": "3 to 3.6", "min": 3.0, "max": 3.6},
    {"name": "v", "value": 3.3, "unit": "V", "outcome": "PASS", "limit": "> 1", "min": 1},
    {"name": "sweep", "value": null, "unit": null, "outcome": null, "curve": {"title": "Gain <b>",
     "x": {"key": "f", "legend": "Frequency", "unit": "Hz", "data": [10, 20, 30]},
     "y": [{"key": "g", "legend": "Gain", "unit": "dB", "data": [1, "nan", 3]}]}}]})"));
  run.emit(event_kind::log, job, "look", {{"text", "hello"}});
  run.keeper.sample({"oven.temp", from_seconds(1), 20.5});
  run.step(job, "look", {{"index", 1}, {"attachments", {json{{"name", "top.png"}, {"path", photo}}}}});
  run.finish(job, "PASS");
  run.end();
}

}  // namespace

TEST_CASE("markup keeps text as text, in characters that XML allows") {
  CHECK(exports::markup("<a href='x'>&\"") == "&lt;a href=&#39;x&#39;&gt;&amp;&quot;");
  CHECK(exports::markup(std::string("\0\x1b\xff\n\xEF\xBF\xBF é", 10)) ==
        "\\x00\\x1b\\xff&#10;\xEF\xBF\xBD é");
}

TEST_CASE("a spreadsheet gets numbers as numbers and never a formula") {
  CHECK(exports::csv_cell(-1.5) == "-1.5");
  CHECK(exports::csv_cell(nullptr).empty());
  CHECK(exports::csv_cell("a,\"b\"") == R"("a,""b""")");
  for (const std::string text : {"=1+1", "+1", "-1", "@x", "\t=1", " \n=1"})
    CHECK(exports::csv_cell(text) == "\"'" + text + "\"");
}

TEST_CASE("an OpenHTF record has a phase for each attempt, with sweeps and attachments") {
  scratch_data data;
  record_rich_job(data);
  const auto record = exports::openhtf_record(store::archive(data.path()),
                                              data.jobs({}, store::job_detail::everything).at(0));
  CHECK(record["end_time_millis"].get<std::int64_t>() - record["start_time_millis"].get<std::int64_t>() ==
        3000);
  const auto& phases = record["phases"];
  CHECK(phases[0]["outcome"] == "SKIP");
  CHECK(phases[0]["result"]["phase_result"] == "REPEAT");
  const auto& measured = phases[1]["measurements"];
  CHECK(measured["v"]["validators"][0] == "3.0 <= x <= 3.6");
  CHECK(measured["v_2"]["validators"][0] == "x > 1");
  CHECK(to_text(measured["sweep"]["measured_value"]) == R"([[10,1],[20,"nan"],[30,3]])");
  CHECK(measured["sweep"]["dimensions"][0]["suffix"] == "Hz");
  CHECK(phases[2]["attachments"]["top.png"]["data"] == "YWJj");
  CHECK(record["log_records"][0]["message"] == "hello");
}

TEST_CASE("the HTML report holds its plots and images") {
  scratch_data data;
  record_rich_job(data);
  store::archive results(data.path());
  std::ostringstream page;
  CHECK(exports::write_html(results, {}, page) == 1);
  for (const auto* part : {"Gain &lt;b&gt;: Gain (dB)", "Frequency (Hz)", "<figcaption>oven.temp", "Timeline",
                           "data:image/png;base64,YWJj", "does not count", "hello"})
    CHECK_THAT(page.str(), Contains(part));
}

TEST_CASE("thinning a plot keeps its spike") {
  exports::trace_line line(0, 100'000);
  for (int x = 0; x <= 100'000; ++x) line.add(x, x == 12'345 ? 800 : 0);
  const auto svg = line.svg("", "");
  CHECK(svg.size() < 20'000);
  CHECK_THAT(svg, Contains(">800<"));
}

TEST_CASE("a plot of equal, tiny or extreme values has finite coordinates") {
  const auto [low, high] =
      GENERATE(std::pair{5.0, 5.0}, std::pair{0.0, 5e-324}, std::pair{-1.7e308, 1.7e308});
  exports::trace_line line(low, high);
  line.add(low, low);
  line.add(high, high);
  CHECK_THAT(line.svg("", ""), Contains("polyline") && !Contains("nan") && !Contains("inf"));
}

}  // namespace troupe::testing
