#include "records/stats/distribution.hpp"
#include "records/stats/rounding.hpp"
#include "records/stats/statistics.hpp"
#include "tests/records/store/scripted_run.hpp"
#include "tests/support/catch.hpp"

namespace troupe::testing {
namespace {

json statistics_of(const scratch_data& data, bool simulated = false) {
  store::archive results(data.path());
  return stats::statistics(results, {}, simulated);
}

json volts(const json& value, double max = 14) {
  return json::array({json{{"name", "volts"}, {"value", value}, {"unit", "V"}, {"min", 1}, {"max", max}}});
}

}  // namespace

TEST_CASE("Cpk takes the nearer limit and the sample's deviation") {
  const std::vector<double> values{8, 10, 12};
  const auto found = stats::distribution_of(values);
  CHECK(found.mean == 10);
  CHECK(found.deviation == 2);
  CHECK(stats::cpk(found, 4, 19) == 1);
  CHECK(stats::cpk(found, {}, 19) == 1.5);
  CHECK(stats::cpk(found, 13, {}) == -0.5);
  CHECK_FALSE(stats::cpk(found, {}, {}));
  CHECK_FALSE(stats::cpk(stats::distribution_of(std::vector<double>{10}), 4, 19));
  CHECK_FALSE(stats::cpk(stats::distribution_of(std::vector<double>(1001, 3.3)), 3, 4));
}

TEST_CASE("a small spread around a large value keeps its digits, and extremes do not overflow") {
  CHECK(stats::distribution_of(std::vector{1e15 - 1, 1e15, 1e15 + 1}).deviation == 1);
  const std::vector extremes{-1.7e308, 1.7e308, 1.7e308};
  CHECK(stats::histogram(extremes, stats::distribution_of(extremes), 3) == std::vector<std::size_t>{1, 0, 2});
  CHECK(stats::quantile(std::vector<double>{1, 2, 3, 5}, 0.5) == 2.5);
}

TEST_CASE("yield is of units, and leaves out jobs that say nothing about them") {
  scratch_data data;
  scripted_run run(data);
  const auto job = [&](const char* serial, const char* verdict, const char* slot, const char* step) {
    const auto key = run.start(serial, slot, serial == std::string("made-up"));
    run.step(key, step, {{"outcome", verdict}});
    run.finish(key, verdict);
  };
  job("good", "ERROR", "slot_2", "boot");
  job("good", "PASS", "slot_2", "boot");
  job("mended", "FAIL", "slot_10", "rail");
  job("mended", "PASS", "slot_2", "rail");
  job("made-up", "TIMEOUT", "slot_10", "boot");
  job("made-up", "FAIL", "slot_10", "rail");
  job("stopped", "ABORTED", "slot_2", "boot");
  run.start("running");
  run.keeper.flush();
  scripted_run rehearsal(data, "board", true);
  rehearsal.finish(rehearsal.start("virtual"), "PASS");
  rehearsal.end();

  const auto all = statistics_of(data);
  CHECK(all["jobs"] ==
        json::parse(R"({"total": 9, "PASS": 2, "FAIL": 2, "TIMEOUT": 1, "ABORTED": 1, "ERROR": 1,
                                       "interrupted": 0, "running": 1, "simulated": 1})"));
  CHECK(all["yield"] ==
        json::parse(R"({"units": 4, "passed_first": 1, "passed_finally": 2, "first_pass": 0.25,
                                        "final": 0.5})"));
  REQUIRE(all["pareto"].size() == 2);
  CHECK(all["pareto"][0]["step"] == "rail");
  CHECK(all["pareto"][0]["share"] == 2.0 / 3);
  CHECK(all["pareto"][1]["cumulative"] == 1);
  CHECK(all["slots"][0]["yield"] == 1);
  CHECK(all["slots"][1]["yield"] == 0);
  CHECK(all["cycle_time"]["jobs"] == 5);
  CHECK(statistics_of(data, true)["yield"]["final"] == 1);
}

TEST_CASE("a measurement's statistics are of finite values that count, against the newest limits") {
  scratch_data data;
  scripted_run run(data);
  const auto job = run.start("A");
  run.step(job, "rail", {{"measurements", volts(99)}});
  run.step(job, "rail", {{"attempt", 2}, {"supersedes", 1}, {"measurements", volts(8)}});
  for (const auto& value : {json(10.0), json(std::nan("")), json("text"), json(true)})
    run.step(job, "rail", {{"measurements", volts(value)}});
  run.step(job, "rail", {{"measurements", volts(12, 16)}});
  run.finish(job, "PASS");
  run.end();
  const auto found = statistics_of(data)["measurements"].at(0);
  CHECK(found["count"] == 3);
  CHECK(found["not_finite"] == 1);
  CHECK(found["limits_changed"] == true);
  CHECK(found["cpk"] == 1);
}

TEST_CASE("an overload, NaN and a missing value count as failures, and are kept out of the mean") {
  scratch_data data;
  scripted_run run(data);
  const auto job = run.start("A");
  run.step(job, "rail", {{"measurements", volts(8)}});
  for (const auto& value :
       {json(9.9e37), json(-9.9e37), json(9.91e37), json(std::nan("")), json(), json("ERR")}) {
    auto failed = volts(value);
    failed[0]["outcome"] = "FAIL";
    run.step(job, "rail", {{"measurements", failed}});
  }
  run.step(job, "rest", json::parse(R"({"index": 1, "measurements": [
    {"name": "label", "value": "wrong", "outcome": "FAIL"}, {"name": "lit", "value": false, "outcome": "FAIL"},
    {"name": "sweep", "value": null, "outcome": "FAIL", "max": 1, "curve": {"y": []}},
    {"name": "sweep.gain", "value": "2 at point 7", "outcome": "FAIL", "max": 1},
    {"name": "never", "value": null, "outcome": "FAIL"}]})"));
  run.finish(job, "FAIL");
  run.end();
  const auto found = statistics_of(data)["measurements"];
  REQUIRE(found.size() == 2);
  CHECK(found[0]["mean"] == 8);
  CHECK(found[0]["not_finite"] == 4);
  CHECK(found[0]["missing"] == 2);
  CHECK(found[0]["failures"] == 6);
  CHECK(found[1]["name"] == "never");
  CHECK(found[1]["failures"] == 1);
}

TEST_CASE("rounding carries no figure past another") {
  CHECK(stats::rounded_among(3.3333333, std::vector{3.0, 3.6}) == "3.33333");
  CHECK(stats::rounded_among(10'000'048.6, std::vector{10'000'048.0, 10'000'049.0}) == "10000048.6");
  CHECK(stats::rounded_among(3.6000001, std::vector{3.6}) == "3.6000001");
  CHECK(stats::percentage(0.5) == "50.0%");
  CHECK(stats::percentage(1) == "100.0%");
  CHECK(stats::percentage(0.9996) == "99.96%");
  CHECK(stats::percentage(0.00002) == "0.002%");
}

TEST_CASE("locks and pool stations show their waits and how much they were in use") {
  scratch_data data;
  scripted_run run(data);
  const auto first = run.start("A");
  const auto second = run.start("B", "slot_2");
  const json dmm{{"resource", "dmm"}};
  const json pool{{"group", "cal"}};
  run.emit(event_kind::lock_granted, first, "rail", dmm);
  run.emit(event_kind::lock_waiting, second, "rail", dmm);
  run.now_s = 1;
  run.emit(event_kind::lock_timeout, second, "rail", dmm);
  run.emit(event_kind::pool_waiting, second, "", pool);
  run.now_s = 3;
  run.emit(event_kind::lock_released, first, "rail", dmm);
  run.emit(event_kind::pool_granted, second, "oven", pool);
  run.now_s = 4;
  run.emit(event_kind::pool_released, second, "oven", pool);
  run.finish(first, "PASS");
  run.finish(second, "TIMEOUT");
  run.end();
  CHECK(statistics_of(data)["resources"] == json::parse(R"([
    {"kind": "lock", "resource": "dmm", "station": null, "occurrence": null, "grants": 1, "timeouts": 1, "busy_s": 3,
     "utilisation": 0.75, "mean_wait_s": 0.5, "max_wait_s": 1},
    {"kind": "pool", "resource": "cal", "station": "oven", "occurrence": null, "grants": 1, "timeouts": 0, "busy_s": 1,
     "utilisation": 0.25, "mean_wait_s": 2, "max_wait_s": 2}])"));
}

TEST_CASE("no jobs make no yield") {
  scratch_data data;
  scripted_run(data).end();
  const auto all = statistics_of(data);
  CHECK(all["yield"]["first_pass"].is_null());
  CHECK(all["cycle_time"].is_null());
}

}  // namespace troupe::testing
