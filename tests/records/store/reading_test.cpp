#include "records/store/digest.hpp"
#include "records/store/utc.hpp"
#include "tests/records/store/scripted_run.hpp"
#include "tests/support/catch.hpp"

namespace troupe::testing {

TEST_CASE("filters choose jobs, oldest first") {
  scratch_data data;
  for (const auto* plan : {"board", "cable"}) {
    scripted_run run(data, plan);
    run.finish(run.start("A"), "FAIL");
    run.finish(run.start("B' OR 1 --"), "PASS");
    run.finish(run.start("A"), "TIMEOUT");
    run.end();
  }
  const auto ids = [&](const store::job_filter& filter) {
    std::string found;
    for (const auto& job : data.jobs(filter)) found += to_text(job["id"]);
    return found;
  };
  constexpr std::int64_t hour_ms = 3'600'000;
  CHECK(ids({}) == "123456");
  CHECK(ids({.job = 4}) == "4");
  CHECK(ids({.run = 2}) == "456");
  CHECK(ids({.serial = "B' OR 1 --"}) == "25");
  CHECK(ids({.serial_part = "b' or"}) == "25");
  CHECK(ids({.serial_part = "%"}).empty());
  CHECK(ids({.before_job = 5, .last = 2}) == "34");
  CHECK(ids({.serial = "A", .plan = "cable"}) == "46");
  CHECK(ids({.outcomes = {outcome::pass, outcome::timeout}}) == "2356");
  CHECK(ids({.serial = "A", .last = 3}) == "346");
  CHECK(ids({.since_ms = store::utc_now_ms() - hour_ms}) == "123456");
  CHECK(ids({.since_ms = store::utc_now_ms() + hour_ms}).empty());
  CHECK(ids({.until_ms = store::utc_now_ms() - hour_ms}).empty());
}

TEST_CASE("a part of a serial is found in any case, in any script") {
  scratch_data data;
  scripted_run run(data);
  run.finish(run.start("ПЛАТА-Ü7"), "PASS");
  run.end();
  CHECK(data.jobs({.serial_part = "та-ü"}).size() == 1);
  CHECK(data.jobs({.serial_part = "."}).empty());
}

TEST_CASE("a job's full record has its logs, its holds and the alarms of its time") {
  scratch_data data;
  scripted_run run(data);
  run.emit(event_kind::alarm_tripped, {}, "", {{"alarm_id", "before"}});
  run.now_s = 1;
  const auto job = run.start("A");
  run.emit(event_kind::lock_waiting, job, "rail", {{"resource", "dmm"}});
  run.now_s = 3;
  run.emit(event_kind::lock_granted, job, "rail", {{"resource", "dmm"}});
  run.emit(event_kind::log, job, "rail", {{"text", "hello"}});
  run.emit(event_kind::alarm_tripped, {}, "", {{"alarm_id", "during"}});
  run.now_s = 7;
  run.emit(event_kind::lock_released, job, "rail", {{"resource", "dmm"}});
  run.finish(job, "PASS");
  run.end();
  const auto stored = data.jobs({}, store::job_detail::everything).at(0);
  REQUIRE(stored["events"].size() == 2);
  CHECK(stored["events"][0]["text"] == "hello");
  CHECK(stored["events"][1]["alarm_id"] == "during");
  CHECK(stored["holds"] == json::parse(R"([{"kind": "lock", "resource": "dmm", "step": "rail", "asked_s": 1.0,
                                            "start_s": 3.0, "end_s": 7.0, "ending": "released"}])"));
}

TEST_CASE("times are read as UTC unless they say otherwise") {
  const auto read = [](const char* text) {
    const auto ms = store::parse_utc(text, 86'400'000);
    return ms ? store::format_utc(*ms) : "none";
  };
  CHECK(read("2024-02-29") == "2024-02-29T00:00:00.000Z");
  CHECK(read("2024-08-09 14:30") == "2024-08-09T14:30:00.000Z");
  CHECK(read("2024-03-01T00:30:05.25+01:00") == "2024-02-29T23:30:05.250Z");
  CHECK(read("1.5h") == "1970-01-01T22:30:00.000Z");
  for (const auto* bad : {"", "2023-02-29", "2024-01-01T24:00", "yesterday", "8", "-1h"})
    CHECK(read(bad) == "none");
}

TEST_CASE("any text makes a short and harmless file name") {
  CHECK(store::safe_file_name("scope-1.png") == "scope-1.png");
  CHECK(store::safe_file_name("../../etc/passwd") == "_._.._etc_passwd");
  CHECK(store::safe_file_name("-rf") == "_rf");
  CHECK(store::safe_file_name("") == "_");
  CHECK(store::safe_file_name("..") == "__");
  CHECK(store::safe_file_name(std::string(300, 'a') + ".csv") == std::string(56, 'a') + ".csv");
}

TEST_CASE("hashes and base64 match their published examples") {
  CHECK(store::sha256_of("abc") == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
  CHECK(store::sha1_of("abc") == "a9993e364706816aba3e25717850c26c9cd0d89d");
  CHECK(store::base64_of("fooba") == "Zm9vYmE=");
  CHECK(store::base64_of(std::string(6001, '\0')) == std::string(8002, 'A') + "==");
}

}  // namespace troupe::testing
