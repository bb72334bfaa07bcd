#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "records/store/manifest.hpp"
#include "records/store/verification.hpp"
#include "tests/records/store/scripted_run.hpp"
#include "tests/support/catch.hpp"

namespace troupe::testing {
namespace {

namespace fs = std::filesystem;
using Catch::Contains;

/// No file can grow while this exists.
class full_disk {
 public:
  full_disk() : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    ::getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit none{0, before_.rlim_max};
    ::setrlimit(RLIMIT_FSIZE, &none);
  }
  full_disk(const full_disk&) = delete;
  full_disk& operator=(const full_disk&) = delete;
  ~full_disk() {
    ::setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*handler_)(int);
  rlimit before_{};
};

/// Leaves a finished job and an unfinished one behind a process that was killed.
void die_in_mid_run(const scratch_data& data) {
  const auto child = ::fork();
  if (child == 0) {
    scripted_run run(data);
    run.finish(run.start("whole"), "PASS");
    run.step(run.start("cut"), "first");
    run.keeper.flush();
    store::write_file(run.keeper.trace_path(), "{\"whole\":1}\n{\"torn");
    ::raise(SIGKILL);
  }
  ::waitpid(child, nullptr, 0);
}

fs::path only_bundle(const scratch_data& data) {
  return fs::directory_iterator(data.path() / "bundles")->path();
}

void check_interrupted(const json& jobs) {
  REQUIRE(jobs.size() == 2);
  CHECK(jobs[0]["outcome"] == "PASS");
  CHECK(jobs[0]["interrupted"] == false);
  CHECK(jobs[1]["outcome"] == "ERROR");
  CHECK(jobs[1]["interrupted"] == true);
  CHECK(jobs[1]["duration_s"] == 1.0);
  CHECK(jobs[1]["steps"].size() == 1);
}

}  // namespace

TEST_CASE("a verdict and what follows it are announced only once the verdict is stored") {
  scratch_data data;
  scripted_run run(data);
  const auto job = run.start("A1");
  run.step(job, "rail");
  run.finish(job, "PASS");
  run.start("A2");
  CHECK(run.heard.back().kind == event_kind::step_finished);
  CHECK(data.jobs().empty());
  run.keeper.flush();
  CHECK(data.jobs()[0]["outcome"] == "PASS");
  REQUIRE(run.heard.size() == 5);
  for (std::size_t i = 0; i < run.heard.size(); ++i) CHECK(run.heard[i].seq == i + 1);
}

TEST_CASE("a stored job reads back as its entry in the summary") {
  scratch_data data;
  scripted_run run(data);
  const auto job = run.start("first", "slot_1", true);
  json measurements = json::array();
  for (const auto& value : json::parse(R"([3, 3.0, -0.0, 1e-320, "3", "", "a\u0000b", true, null, [1, 2.5],
                                          {"$float": "x"}, 18446744073709551615, -9223372036854775808])"))
    measurements.push_back({{"name", "m"}, {"value", value}, {"unit", nullptr}, {"outcome", nullptr}});
  measurements[0].update({{"unit", "V"}, {"outcome", "FAIL"}, {"limit", "< 2"}, {"max", 2}, {"novel", {1}}});
  measurements[1]["min"] = 0.5;
  measurements[8]["curve"] = json::parse(R"({"title": "sweep", "x": {"data": [1, 2]}, "y": []})");
  measurements.push_back({{"name", "n"}, {"value", std::nan("")}, {"unit", "V"}, {"outcome", "FAIL"}});
  run.step(job, "rail", {{"outcome", "FAIL"}, {"measurements", measurements}});
  run.step(job, "other", {{"index", 1}, {"error", "bad \xff"}});
  run.step(job, "rail", {{"attempt", 2}, {"supersedes", 1}, {"measurements", {measurements[0]}}});
  run.emit(event_kind::prompt_answered, job, "ask", {{"prompt_id", 1}, {"button", "ok"}, {"by", "operator"}});
  run.emit(event_kind::task_finished, job, "soak", {{"task", "h"}, {"reason", "stopped"}});
  run.emit(event_kind::job_identified, job, "",
           {{"serial", "B'2"}, {"serial_generated", false}, {"unit", {{"part_number", "P"}}}});
  run.finish(job, "PASS");
  run.end();

  const auto stored = data.jobs({.serial = "B'2"}).at(0);
  CHECK(stored["steps"][0]["counts"] == false);
  // Comparing text tells 3 from 3.0; the plain json type sorts the keys.
  const auto sorted = [](const json& value) { return nlohmann::json::parse(to_text(value)).dump(); };
  for (const auto& [key, value] : run.summary.jobs().at(0)->entry().items())
    CHECK(sorted(stored.at(key)) == sorted(value));
}

TEST_CASE("a live run is left alone, and its steps show as they are flushed") {
  scratch_data data;
  scripted_run live(data);
  live.step(live.start("A1"), "rail");
  live.keeper.flush();
  scripted_run(data).end();
  const auto job = data.jobs().at(0);
  CHECK(job["outcome"].is_null());
  CHECK(job["steps"].size() == 1);
  CHECK(data.jobs({.finished_only = true}).empty());
  const auto found = store::verify_folder(data.path());
  CHECK(found.live == 1);
  CHECK(found.sealed == 1);
  CHECK(found.faults.empty());
}

TEST_CASE("the next reader closes the record of a run that died") {
  scratch_data data;
  die_in_mid_run(data);
  const auto bundle = only_bundle(data);
  SECTION("with its bundle as it was") {
    check_interrupted(data.jobs());
    CHECK(store::read_file(bundle / "trace.jsonl") == "{\"whole\":1}\n");
  }
  SECTION("with its bundle's files lost to a power cut") {
    fs::remove_all(bundle);
    fs::create_directory(bundle);
    check_interrupted(data.jobs());
  }
  CHECK(store::read_file(bundle / "plan.method.toml") == "name = 'board'\n");
  CHECK(store::check_manifest(bundle).empty());
}

TEST_CASE("a dead run's bundle that is gone is not made up") {
  scratch_data data;
  die_in_mid_run(data);
  const auto bundle = only_bundle(data);
  fs::remove_all(bundle);
  check_interrupted(data.jobs());
  CHECK_FALSE(fs::exists(bundle));
}

TEST_CASE("a dead run reads as interrupted on a disk too full to recover it") {
  scratch_data data;
  die_in_mid_run(data);
  if (GENERATE(false, true)) fs::remove(data.path() / "results.db-shm");
  const auto jobs = [&] {
    const full_disk full;
    return data.jobs();
  }();
  check_interrupted(jobs);
  CHECK_FALSE(fs::exists(only_bundle(data) / store::manifest_name));
  check_interrupted(data.jobs());
}

TEST_CASE("a verdict that cannot be stored is announced as an ERROR, and so are all later ones") {
  scratch_data data;
  scripted_run run(data);
  run.finish(run.start("kept"), "PASS");
  const auto lost = run.start("lost");
  const auto later = run.start("later", "slot_2");
  run.keeper.flush();
  CHECK_FALSE(run.keeper.failure());
  {
    const full_disk full;
    run.finish(lost, "PASS");
    run.keeper.flush();
  }
  CHECK_THAT(run.keeper.failure().value_or(""), Contains("can no longer be recorded"));
  run.step(later, "teardown");
  run.finish(later, "PASS");
  run.end();

  const auto announced = run.summary.jobs();
  const auto stored = data.jobs();
  for (std::size_t i = 0; i < 3; ++i) {
    CHECK(announced.at(i)->entry()["outcome"] == (i == 0 ? "PASS" : "ERROR"));
    CHECK(stored.at(i)["outcome"] == announced.at(i)->entry()["outcome"]);
  }
  CHECK_THAT(text_member(announced[1]->entry(), "error"), Contains("could not be recorded"));
  CHECK(announced[2]->entry()["steps"].size() == 1);
  CHECK(run.summary.verdict() == outcome::error);
  CHECK(store::verify_folder(data.path()).faults.empty());
}

TEST_CASE("attachments are copied under safe and unique names") {
  scratch_data data;
  scripted_run run(data);
  const auto original = (data.path() / "original").string();
  store::write_file(original, "bytes");
  const auto job = run.start("A1");
  const json attachment{{"name", "../../a b\n.png"}, {"path", original}};
  run.step(job, "photo", {{"attachments", {attachment, attachment}}});
  fs::remove(original);
  run.finish(job, "PASS");
  const auto unlucky = run.start("A2");
  run.step(unlucky, "photo", {{"attachments", {attachment}}});
  run.finish(unlucky, "PASS");
  run.finish(run.start("A3"), "PASS");
  run.end();

  const auto jobs = data.jobs();
  const auto& kept = jobs[0]["steps"][0]["attachments"];
  const store::archive results(data.path());
  CHECK(kept[0]["name"] == attachment["name"]);
  CHECK(kept[0]["path"] != kept[1]["path"]);
  CHECK(store::read_file(results.stored_file(text_member(kept[1], "path")).value()) == "bytes");
  CHECK_FALSE(results.stored_file("bundles/../results.db"));
  // One whose file is gone costs that job its verdict, and no other.
  CHECK(jobs[1]["outcome"] == "ERROR");
  CHECK(jobs[2]["outcome"] == "PASS");
  CHECK(run.summary.verdict() == outcome::error);
}

TEST_CASE("a keeper that is never flushed still stores as it goes") {
  scratch_data data;
  scripted_run run(data);
  const auto job = run.start("A1");
  for (int i = 0; i < 9000; ++i) run.step(job, "again");
  CHECK(data.jobs({}, store::job_detail::heading).size() == 1);
}

TEST_CASE("a folder that cannot be used is refused with the reason") {
  scratch_data data;
  const auto file = data.path() / "results.db";
  SECTION("a file of something else") {
    store::write_file(file, std::string(200, 'x'));
    CHECK_THROWS_WITH(scripted_run(data), Contains("not a database") && Contains("--data"));
  }
  SECTION("a later format") {
    store::open_for_writing(data.path()).execute("PRAGMA user_version = 99");
    CHECK_THROWS_WITH(scripted_run(data), Contains("newer Troupe"));
    CHECK_THROWS_WITH(data.jobs(), Contains("newer Troupe"));
  }
  SECTION("another program's database") {
    store::open_for_writing(data.path()).execute("PRAGMA application_id = 7");
    CHECK_THROWS_WITH(scripted_run(data), Contains("another program"));
  }
}

}  // namespace troupe::testing
