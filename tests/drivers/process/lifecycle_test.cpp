#include <sys/stat.h>

#include "tests/drivers/process/plugin_rig.hpp"

using namespace troupe;
using namespace troupe::testing;

namespace {

struct bench_rig : plugin_rig {
  bench_rig() { load_class("Bench"); }

  /// Starts a call and waits until the plugin's `stage` does what `behaviour` says.
  call_id start_until(call_kind kind, const std::string& stage, const std::string& behaviour) {
    folder.write(stage, behaviour);
    const auto id = start(kind, "echo");
    port->wait_for_log(stage + " " + behaviour);
    return id;
  }
};

}  // namespace

TEST_CASE_METHOD(bench_rig, "one process serves job after job") {
  result_of(start(call_kind::init));
  const auto first = run("about")["pid"];
  result_of(start(call_kind::cleanup));
  result_of(start(call_kind::init));
  CHECK(run("about")["pid"] == first);
  CHECK(history() == "init cleanup init ");
}

TEST_CASE_METHOD(bench_rig, "inits share one until there is a cleanup") {
  for (const auto id : {start(call_kind::init), start(call_kind::init), start("echo")}) result_of(id);
  result_of(start(call_kind::init));
  CHECK(history() == "init ");
  for (const auto id : {start(call_kind::cleanup), start(call_kind::cleanup), start(call_kind::init)})
    result_of(id);
  CHECK(history() == "init cleanup init ");
}

TEST_CASE_METHOD(bench_rig, "there is nothing to clean up before an init or after a crash") {
  result_of(start(call_kind::cleanup));
  error_of(start("crash"));
  result_of(start(call_kind::cleanup));
  CHECK(history() == "init ");
}

TEST_CASE_METHOD(bench_rig, "cleanup runs after an init that raised") {
  CHECK_THAT(error_of(start_until(call_kind::init, "init", "raises")), Contains("OSError: no such port"));
  result_of(start(call_kind::cleanup));
  CHECK(history() == "init cleanup ");
}

TEST_CASE_METHOD(bench_rig, "a run fails with the init that it needed, and the next one tries again") {
  const auto [behaviour, cause] = GENERATE(table<std::string, std::string>(
      {{"raises", "failed to initialise: OSError"}, {"crashes", "exited with status 9"}}));
  CHECK_THAT(error_of(start_until(call_kind::run, "init", behaviour)), Contains(cause));
  run("echo");
  CHECK(history() == "init init ");
}

TEST_CASE_METHOD(bench_rig, "a stopped init is cleaned up, or repeated for a run") {
  const auto id = start_until(call_kind::init, "init", "waits");
  const bool is_run = GENERATE(false, true);
  const auto next = start(is_run ? call_kind::run : call_kind::cleanup, "echo");
  instance->stop(id);
  port->wait_for_reply(id);
  result_of(next);
  CHECK(history() == (is_run ? "init init " : "init cleanup "));
}

TEST_CASE_METHOD(bench_rig, "stopping one sharer of an init leaves it to the others") {
  REQUIRE(::mkfifo((folder.path() / "gate").c_str(), 0600) == 0);
  const auto first = start_until(call_kind::init, "init", "reads the gate");
  const auto second = start(call_kind::init);
  instance->stop(first);
  CHECK_THAT(error_of(first), Contains("stopped"));
  folder.write("gate", "");
  result_of(second);
  run("echo");
  CHECK(history() == "init ");
}

TEST_CASE_METHOD(bench_rig, "a run that waits for an init ends as soon as it is stopped") {
  const auto id = start_until(call_kind::run, "init", "waits");
  instance->stop(id);
  CHECK_THAT(error_of(id), Contains("not yet initialised"));
  result_of(start(call_kind::cleanup));
  CHECK(history() == "init cleanup ");
}

TEST_CASE_METHOD(bench_rig, "killing a cleanup also ends the init that it waits for") {
  instance->stop(start_until(call_kind::run, "init", "hangs"));
  const auto id = start(call_kind::cleanup);
  instance->stop(id);
  instance->kill(id);
  CHECK_THAT(error_of(id), Contains("killed"));
  run("echo");
}

TEST_CASE_METHOD(bench_rig, "an init or a cleanup that hangs can be killed") {
  const auto init = start_until(call_kind::init, "init", "hangs");
  instance->kill(init);
  CHECK(error_of(init) == "plugin 'bench' was killed because its init did not stop");
  run("echo");
  const auto cleanup = start_until(call_kind::cleanup, "cleanup", "hangs");
  instance->kill(cleanup);
  CHECK(error_of(cleanup) == "plugin 'bench' was killed because its cleanup did not stop");
}

TEST_CASE_METHOD(bench_rig, "a cleanup can be stopped") {
  run("echo");
  const auto id = start_until(call_kind::cleanup, "cleanup", "waits");
  instance->stop(id);
  result_of(id);
}

TEST_CASE_METHOD(bench_rig, "an init on behalf of a run has the deadline of the last init") {
  result_of(start(call_kind::init, "", {}, std::chrono::milliseconds(50)));
  error_of(start("crash"));
  folder.write("init", "hangs");
  CHECK_THAT(error_of(start("echo")), Contains("its init took more than 0.05 s"));
}

TEST_CASE_METHOD(bench_rig, "calls overlap, and a stop reaches only its own") {
  const auto first = start("wait", {{"tag", "first"}});
  const auto second = start("wait", {{"tag", "second"}});
  CHECK(port->wait_for_log("waiting first").id == first);
  CHECK(port->wait_for_log("waiting second").id == second);
  instance->stop(second);
  CHECK(result_of(second)["stopped"] == true);
  run("echo");
  CHECK(port->reply_count(first) == 0);
}

TEST_CASE_METHOD(bench_rig, "a stop or a kill that crosses the reply does nothing") {
  const auto id = start("about");
  const auto pid = result_of(id)["pid"];
  instance->stop(id);
  instance->kill(id);
  CHECK(run("about")["pid"] == pid);
  CHECK(port->reply_count(id) == 1);
}

TEST_CASE_METHOD(bench_rig, "a kill replies once all is gone, and the next call gets a fresh process") {
  result_of(start(call_kind::init));
  const auto pids = run("spawn");
  const process_watch watches[] = {process_watch(pids["pid"]), process_watch(pids["child"]),
                                   process_watch(pids["regrouped"])};
  const auto bystander = start("wait");
  const auto id = start("hang");
  port->wait_for_log("hanging");
  instance->kill(id);
  const auto next = start("about");
  CHECK(error_of(id) == "plugin 'bench' was killed because step 'hang' of left did not stop");
  for (const auto& watch : watches) CHECK(watch.is_gone());
  CHECK(error_of(bystander) == error_of(id));
  CHECK(result_of(next)["init_serial"] == "SN-7");
  CHECK(history() == "init init ");
}

TEST_CASE_METHOD(bench_rig, "destroying the driver ends its calls and its processes") {
  const auto pids = run("spawn");
  const process_watch worker(pids["pid"]);
  const process_watch child(pids["child"]);
  const auto id = start("hang");
  instance.reset();
  CHECK_THAT(error_of(id), Contains("shut down"));
  CHECK((worker.is_gone() && child.is_gone()));
}
