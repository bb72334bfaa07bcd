#include <fcntl.h>

#include <csignal>

#include "tests/drivers/process/plugin_rig.hpp"

using namespace troupe;
using namespace troupe::testing;

namespace {

const std::string example_table =
    "command = '" TROUPE_BUILD_DIR "/example_supply'\nconfig = {load_ohms = 50}";

std::ptrdiff_t open_descriptors() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {});
}

}  // namespace

TEST_CASE_METHOD(plugin_rig, "the example plugin measures, logs, stops and refuses") {
  load(read_process_driver, example_table);
  const auto watch = start("watch");
  const auto set = start("set", {{"volts", 5}});
  CHECK(port->wait_for_log("output set to 5.0 V").id == set);
  CHECK(run("measure")["amps"] == 0.1);
  instance->stop(watch);
  CHECK(result_of(watch)["peak_amps"] == 0.1);
  CHECK_THAT(error_of(start("melt")), Contains("unknown action 'melt'"));
}

TEST_CASE_METHOD(plugin_rig, "a misbehaving process gives one error that names the cause, then a fresh one") {
  const auto [body, cause] = GENERATE(table<std::string, std::string>({
      {"echo hello", "garbage on its standard output: not valid JSON at byte 1 in 'hello'"},
      {R"(echo '{"id":77,"result":{}}')", "a reply with id 77"},
      {R"(echo '{"id":2,"result":[1]}')", "'result' must be an object"},
      {"yes", "garbage"},
      {"cat /dev/zero", "a line longer than 16 MB"},
      {"yes >&2", "flooded its output"},
      {"cat /dev/zero >&2", "flooded its output"},
      {R"sh(yes "{\"log\":\"$(printf %04000d 0)\"}")sh", "flooded its output"},
      {"exec >&-", "closed its standard output"},
      {"printf 'one\\ntwo' >&2; exit 3", "exited with status 3; it last printed:\none\ntwo"},
      {"sleep 600 & exit 0", "exited with status 0"},
      {"kill -TERM $$", "signal SIGTERM"},
  }));
  CAPTURE(body);
  load_script(body);
  const auto id = start("a");
  CHECK_THAT(error_of(id), Contains("plugin 'bench' ") && Contains(cause));
  CHECK(run("b")["fresh"] == true);
  CHECK(port->reply_count(id) == 1);
  CHECK(port->logs().size() <= process::output_budget::most_lines + 1);
}

TEST_CASE_METHOD(plugin_rig, "a reply counts even if the process then dies, and the job's next call fails") {
  const auto [after, cause] =
      GENERATE(table<std::string, std::string>({{"exit 4", "exited with status 4"}, {"yes >&2", "flooded"}}));
  load_script(R"(echo '{"id":2,"result":{"v":1}}'; )" + after);
  CHECK(run("a")["v"] == 1);
  CHECK(port->wait_for_log(cause).level == severity::error);
  const auto next = GENERATE(call_kind::run, call_kind::cleanup);
  CHECK_THAT(error_of(start(next, "b")), Contains("since this unit's last step") && Contains(cause));
}

TEST_CASE_METHOD(plugin_rig, "a death between calls does not count against the slot's next job") {
  load_script(R"(echo '{"id":2,"result":{}}'; exit 4)");
  run("a");
  port->wait_for_log("exited with status 4");
  instance->start(++last_id, {.action = "b", .context = {{"left", 3}}});
  CHECK(result_of(last_id)["fresh"] == true);
}

TEST_CASE_METHOD(plugin_rig, "a death in one job's call fails the next call of the others that had used it") {
  load_script(R"(echo '{"id":2,"result":{}}'; read -r line; exit 4)");
  run("a");
  const auto start_right = [&] {
    instance->start(++last_id, {.action = "b", .context = {{"right", 2}}});
    return last_id;
  };
  CHECK_THAT(error_of(start_right()), Contains("exited with status 4"));
  CHECK_THAT(error_of(start("c")), Contains("since this unit's last step"));
}

TEST_CASE_METHOD(plugin_rig, "a process that reads nothing holds up no other, and its backlog is bounded") {
  load_script(R"(echo '{"id":2,"result":{}}')");
  run("a");
  const json big{{"data", std::string(9 << 20, 'x')}};
  const auto stuck = start("b", big);
  plugin_rig other;
  other.load(read_process_driver, example_table);
  other.run("measure");
  CHECK(port->reply_count(stuck) == 0);
  start("c", big);
  start("d");
  CHECK_THAT(error_of(stuck), Contains("16 MB of its standard input unread"));
}

TEST_CASE_METHOD(plugin_rig,
                 "a process starts in its own session, with default signals and three descriptors") {
  const process::owned_fd inheritable(::open("/dev/null", O_RDONLY));
  const auto before = std::signal(SIGPIPE, SIG_IGN);
  load(read_process_driver, "command = ['sleep', '600']");
  start("a");
  // Processes start in order, so the first is there once a second has answered.
  plugin_rig other;
  other.load(read_process_driver, example_table);
  other.run("measure");
  std::signal(SIGPIPE, before);

  int found = 0;
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    std::error_code ignored;
    if (std::filesystem::read_symlink(entry.path() / "cwd", ignored) != folder.path()) continue;
    ++found;
    const int pid = std::stoi(entry.path().filename());
    CHECK(::getsid(pid) == pid);
    CHECK_THAT(folder.read(entry.path() / "status"),
               Contains("SigBlk:\t0000000000000000") && Contains("SigIgn:\t0000000000000000"));
    // The loader may still have a library open.
    for (const auto& fd : std::filesystem::directory_iterator(entry.path() / "fd")) {
      const auto target = std::filesystem::read_symlink(fd, ignored).string();
      if (std::stoi(fd.path().filename()) > 2) CHECK_THAT(target, !Contains("/dev/null") && !Contains(":"));
    }
  }
  CHECK(found == 1);
}

TEST_CASE_METHOD(plugin_rig, "arguments and the environment take the slot's values, and no shell sees them") {
  folder.write("say.sh", R"(echo "$1|$2|$PORT" >&2)");
  load(read_process_driver,
       "command = ['sh', 'say.sh', '${slot.name}; $HOME', 1.50]\nenv = {PORT = 'tty${slot.index}'}");
  CHECK_THAT(error_of(start("a")), Contains("Left nest; $HOME|1.5") && Contains("|tty3"));
}

TEST_CASE_METHOD(plugin_rig, "a program that cannot start is an error of each call") {
  std::filesystem::permissions(folder.write("left", "no first line"), std::filesystem::perms::owner_all);
  load(read_process_driver, "command = './${slot.key}'");
  CHECK_THAT(error_of(start(call_kind::init)), Contains("could not start") && Contains("#!/bin/sh"));
  std::filesystem::remove(folder.path() / "left");
  CHECK_THAT(error_of(start("a")), Contains("there is no program"));
  result_of(start(call_kind::cleanup));
}

TEST_CASE_METHOD(plugin_rig, "faults in a process plugin's table are reported with the fix") {
  folder.write("plain", "");
  CHECK_THAT(read(read_process_driver, ""), Contains("'command' is missing"));
  CHECK_THAT(read(read_process_driver, "command = []"), Contains("names no program"));
  CHECK_THAT(read(read_process_driver, "command = 'bin/absent'"),
             Contains("station.toml:1:11: error: plugin 'bench': there is no program"));
  CHECK_THAT(read(read_process_driver, "command = 'sh x.sh'"), Contains("as a list"));
  CHECK_THAT(read(read_process_driver, "command = 'plain'"), Contains("chmod +x"));
  CHECK_THAT(read(read_process_driver, R"(command = ["sh", "a\u0000"])"), Contains("NUL"));
  CHECK_THAT(read(read_process_driver, "command = 'sh'\nconfig = 3\nenv = {'A=B' = 'c', D = []}"),
             Contains("'config' must be a table") && Contains("without '='") && Contains("'D' must be text"));
  environment.check_files = false;
  CHECK(read(read_process_driver, "command = 'bin/absent'").empty());
}

TEST_CASE_METHOD(plugin_rig, "256 processes serve at once and leave no descriptor behind") {
  load(read_process_driver, example_table);
  run("measure");
  const auto before = open_descriptors();
  std::vector<std::unique_ptr<driver>> instances;
  for (call_id id = 1000; id < 1256; ++id) {
    instances.push_back(configured.create(port, {}));
    instances.back()->start(id + 1000, {call_kind::run, "watch"});
    instances.back()->start(id, {call_kind::run, "measure"});
  }
  for (call_id id = 1000; id < 1256; ++id) result_of(id);
  // Libraries that use select() still get a descriptor that they can use.
  CHECK(process::owned_fd(::open("/dev/null", O_RDONLY)).get() < FD_SETSIZE);
  instances.clear();
  for (call_id id = 2000; id < 2256; ++id) error_of(id);
  CHECK(open_descriptors() <= before);
}

// The next test runs this one as its engine.
TEST_CASE_METHOD(plugin_rig, "an engine that waits to be killed", "[.]") {
  load_class("Bench");
  const auto pids = run("spawn", {{"regroup", false}});
  fmt::print(stderr, "doomed {}\n", to_text(json{::getpid(), pids["pid"], pids["child"]}));
  port->wait_for_reply(start("hang"));
}

TEST_CASE_METHOD(plugin_rig, "workers and their children die with an engine that is killed") {
  load(read_process_driver,
       fmt::format("command = ['{}', 'an engine that waits to be killed']\nenv = {{TMPDIR = '{}'}}",
                   std::filesystem::read_symlink("/proc/self/exe").string(), folder.path().string()));
  start("a");
  const auto pids = json::parse(port->wait_for_log("doomed ").text.substr(7));
  const process_watch worker(pids[1]);
  const process_watch child(pids[2]);
  REQUIRE(::kill(pids[0].get<int>(), SIGKILL) == 0);
  CHECK(worker.wait_until_gone());
  CHECK(child.wait_until_gone());
}
