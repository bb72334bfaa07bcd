#include <re2/re2.h>

#include <sstream>

#include "records/export/escaping.hpp"
#include "records/export/formats.hpp"
#include "records/export/plot.hpp"
#include "records/sample_pace.hpp"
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

std::string report_of(const scratch_data& data) {
  store::archive results(data.path());
  std::ostringstream page;
  exports::write_html(results, {}, page);
  return page.str();
}

/// For each unbroken line, the x of its points in the picture.
std::vector<std::vector<double>> strokes_in(const std::string& page) {
  std::vector<std::vector<double>> strokes;
  re2::StringPiece rest(page);
  for (std::string points; RE2::FindAndConsume(&rest, R"re(<polyline points="([^"]*)")re", &points);) {
    auto& stroke = strokes.emplace_back();
    re2::StringPiece pairs(points);
    for (double x = 0; RE2::FindAndConsume(&pairs, R"((\S+),\S+)", &x);) {
      if (stroke.empty() || stroke.back() != x) stroke.push_back(x);
    }
  }
  return strokes;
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

TEST_CASE("a curve is drawn in the order of its sweep, broken where it has no number, with its limits") {
  scratch_data data;
  scripted_run run(data);
  const auto job = run.start("A1");
  run.step(job, "loop", json::parse(R"({"attempt": 2, "measurements": [
    {"name": "c", "value": null, "curve": {"x": {"key": "v", "data": [0, 1, 2, 1, 0, 1, 2]},
                                           "y": [{"key": "i", "data": [0, 1, 4, 3, 1, 9.9e37, 2]}]}},
    {"name": "c.i", "value": "7 points", "min": -1, "max": 32769.5}]})"));
  run.finish(job, "FAIL");
  run.end();
  const auto page = report_of(data);
  CHECK(strokes_in(page) == std::vector<std::vector<double>>{{62, 252, 442, 252, 62}, {442}});
  CHECK_THAT(page, Contains(">min -1<") && Contains(">max 32769.5<") && Contains("(loop, attempt 2)"));
}

TEST_CASE("an interrupted job's report goes on past its last step, and counts from the job's start") {
  scratch_data data;
  {
    scripted_run run(data);
    run.now_s = 100;
    const auto job = run.start("A1");
    run.step(job, "load");
    run.emit(event_kind::log, job, "heat", {{"text", "heating"}});
    for (const double t : {100.0, 100.5, 101.0, 101.5, 102.0, 102.5, 109.0, 109.5, 110.0})
      run.keeper.sample({"oven", from_seconds(t), t == 101.5 ? std::nan("") : (t - 100) * 20});
    run.now_s = 108;
    run.emit(event_kind::channel_unsafe, {}, "", {{"channel", "heater"}, {"value", 0}, {"error", "gone"}});
  }
  const auto page = report_of(data);
  CHECK(strokes_in(page) == std::vector<std::vector<double>>{{62, 81, 100}, {138, 157}, {404, 423, 442}});
  CHECK_THAT(page, Contains(">200<") && Contains("NOT SAFE") && Contains("interrupted: 9.000 s"));
  CHECK_THAT(page, Contains(">1.000 s</td><td>heat<"));
}

TEST_CASE("a slow instrument's pace is no outage, but a pause well beyond it is") {
  sample_pace pace(0.1);
  CHECK_FALSE(pace.stale_at_s());
  pace.add(0);
  pace.add(4);
  CHECK_FALSE(pace.add(8));
  CHECK(pace.stale_at_s() == 18);
  CHECK(pace.add(30));
  CHECK(pace.add(52));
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
