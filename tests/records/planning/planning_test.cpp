#include <fmt/format.h>

#include "records/planning/line_report.hpp"
#include "records/planning/slot_sweep.hpp"
#include "records/planning/timeline_writer.hpp"
#include "tests/records/audit/event_script.hpp"
#include "tests/support/catch.hpp"

using namespace troupe;
using Catch::Contains;

namespace {

/// Each job has its own supply throughout, and they share a meter.
const std::string shared_meter = R"(
    0 run.started
    0 job.started a {'serial':'A1'}
    0 job.started b {'serial':'B1'}
    0 lock.granted b on {'resource':'psu_b'}
    0 lock.granted a rail {'resource':'dmm'}
    0 step.started a rail
    0 lock.waiting b rail {'resource':'dmm'}
    4 step.finished a rail
    4 lock.released a rail {'resource':'dmm'}
    4 lock.granted b rail {'resource':'dmm'}
    4 step.started b rail
    6 job.finished a {'outcome':'PASS'}
    8 step.finished b rail
    8 lock.released b rail {'resource':'dmm'}
    10 lock.released b on {'resource':'psu_b'}
    10 job.finished b {'outcome':'FAIL'}
    10 run.finished)";

line_report report_of(const std::string& script) {
  line_report report;
  play(report, script);
  return report;
}

std::vector<sweep_row> sweep_of(const std::vector<double>& rates) {
  std::vector<sweep_row> rows;
  rows.reserve(rates.size());
  for (const auto rate : rates) rows.push_back({rows.size() + 1, rate, "lock 'dmm'"});
  return rows;
}

/// The slices as a viewer pairs them: "track: name from-to", in seconds.
std::set<std::string> slices_of(const std::string& script) {
  std::ostringstream file;
  {
    timeline_writer writer(file);
    play(writer, script);
  }
  std::map<int, std::string> tracks;
  std::map<int, std::vector<json>> stacks;
  std::set<std::string> slices;
  const auto trace = json::parse(file.str());
  for (const auto& entry : trace.at("traceEvents")) {
    const int thread = entry.value("tid", 0);
    auto& stack = stacks[thread];
    if (text_member(entry, "name") == "thread_name") tracks[thread] = text_member(entry.at("args"), "name");
    if (entry.at("ph") == "B") stack.push_back(entry);
    if (entry.at("ph") != "E") continue;
    REQUIRE_FALSE(stack.empty());
    slices.insert(fmt::format("{}: {} {}-{}", tracks.at(thread), text_member(stack.back(), "name"),
                              stack.back().at("ts").get<double>() / 1e6, entry.at("ts").get<double>() / 1e6));
    stack.pop_back();
  }
  for (const auto& [thread, stack] : stacks) CHECK(stack.empty());
  return slices;
}

}  // namespace

TEST_CASE("The bottleneck is the busiest resource that jobs waited for") {
  const auto report = report_of(shared_meter);
  std::ostringstream out;
  report.print(out);
  CHECK(out.str() == R"(720.0 units per hour, mean cycle time 8.00 s. Bottleneck: lock 'dmm'.
  Busy      Uses      Waiting      Longest  Resource
100.0%         1       0.00 s       0.00 s  lock 'psu_b'
 80.0%         2       4.00 s       4.00 s  lock 'dmm'
)");
  CHECK(
      to_text(report.to_json()["resources"][1]) ==
      R"({"kind":"lock","name":"dmm","utilisation":0.8,"uses":2,"busy_s":8.0,"waiting_s":4.0,"longest_wait_s":4.0})");
}

TEST_CASE("A unit that was cut short is no throughput") {
  const auto report = report_of(R"(
      0 job.started a
      0 job.started b
      0 job.started c
      1 job.finished b {'outcome':'ERROR'}
      1 job.finished c {'outcome':'TIMEOUT'}
      2 job.finished a {'outcome':'PASS'})");
  CHECK(report.units_per_hour() == 1800);
  CHECK(report.mean_cycle_time() == from_seconds(2));
  std::ostringstream out;
  report.print(out);
  print_sweep(out, {{1, 0, "the slots", 3}});
  CHECK_THAT(out.str(), Contains("leaves out the 2 of 3 units") && Contains("No unit was tested"));
}

TEST_CASE("With nothing contended the slots are the bottleneck") {
  CHECK(report_of("0 job.started a\n0 lock.granted a x {'resource':'m'}\n9 job.finished a").bottleneck() ==
        "the slots");
}

TEST_CASE("A wait for a pool counts for the station that ended it, but the busiest one is the bottleneck") {
  const auto report = report_of(R"(
      0 pool.granted a rf {'group':'g'}
      0 pool.granted b af {'group':'g'}
      0 pool.waiting c {'group':'g','stations':['rf','af']}
      2 pool.released b af {'group':'g'}
      2 pool.granted c af {'group':'g'}
      3 pool.released c af {'group':'g'}
      4 log)");
  CHECK(report.bottleneck() == "station 'rf' of pool 'g'");
  CHECK(report.resources().at(0).utilisation == 1);
  CHECK(report.resources().at(0).waited_s == 0);
  CHECK(report.resources().at(1).waited_s == 2);
}

TEST_CASE("A run that took no time has no throughput") {
  const auto report = report_of("0 job.started a\n0 job.finished a");
  CHECK(report.units_per_hour() == 0);
  std::ostringstream out;
  report.print(out);
  CHECK_THAT(out.str(), Contains("took no time"));
}

TEST_CASE("A sweep finds where more slots stop paying") {
  CHECK(last_paying_row(sweep_of({100, 200, 250, 255, 256})).value().slots == 3);
  CHECK(last_paying_row(sweep_of({100, 100, 100})).value().slots == 1);
  CHECK(last_paying_row(sweep_of({100, 200, 200, 300, 300})).value().slots == 4);
  for (const auto& rates : {std::vector<double>{100, 200, 300}, {100}, {0, 0}, {}})
    CHECK_FALSE(last_paying_row(sweep_of(rates)));
  std::ostringstream out;
  print_sweep(out, sweep_of({100, 200, 201}));
  CHECK_THAT(out.str(), Contains("stop paying after 2, at 200.0 units per hour. The limit is lock 'dmm'."));
  CHECK(sweep_to_json(sweep_of({100, 200, 201}))["stops_paying_after"] == 2);
}

TEST_CASE("The timeline has a track for each slot and each resource") {
  CHECK(slices_of(shared_meter) == std::set<std::string>{"a: #1 A1 0-6", "a: rail 0-4", "b: #1 B1 0-10",
                                                         "b: wait for lock 'dmm' 0-4", "b: rail 4-8",
                                                         "lock 'dmm': a rail 0-4", "lock 'dmm': b rail 4-8",
                                                         "lock 'psu_b': b on 0-10"});
}

TEST_CASE("Steps and tasks that overlap get lanes of their own, and a run cut short is still closed") {
  CHECK(slices_of(R"(
      0 job.started a {'serial':'A1'}
      0 task.spawned a spawn {'task':'t'}
      1 step.started a one
      2 step.started a two
      3 step.finished a one
      3 barrier.waiting a three
      4 task.finished a spawn {'task':'t'}
      5 job.stage a {'stage':'teardown'}
      6 log)") == std::set<std::string>{"a: #1 A1 0-6", "a (2): task t 0-4", "a: one 1-3", "a (3): two 2-6",
                                        "a: wait for the other slots 3-5"});
}
