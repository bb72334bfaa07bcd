#include <cmath>

#include "tests/drivers/process/plugin_rig.hpp"

using namespace troupe;
using namespace troupe::testing;

TEST_CASE_METHOD(plugin_rig, "a Python plugin gets its config and context, on the main thread") {
  load_class("Bench", "config = {channel = '${slot.index}', port = 'tty_${slot.key}'}");
  const auto about = run("about");
  CHECK(to_text(about["config"]) == R"({"channel":3,"port":"tty_left"})");
  CHECK(to_text(about["ctx"]) ==
        R"({"slot":"left","slot_index":3,"cycle":2,"serial":"SN-7","step_id":"about","attempt":1})");
  CHECK(about["on_main_thread"] == true);
}

TEST_CASE_METHOD(plugin_rig, "values reach Python and come back unchanged") {
  load_class("Bench");
  const json values{
      {"inf", -HUGE_VAL}, {"word", "nan"},     {"tiny", 5e-324},  {"whole", 2.0},
      {"µ", "Ω\n\"😀"},    {"big", UINT64_MAX}, {"none", nullptr}, {"long", std::string(300'000, 'x')}};
  CHECK(run("echo", values) == values);
  CHECK(std::isnan(run("echo", {{"v", NAN}})["v"].get<double>()));
}

TEST_CASE_METHOD(plugin_rig, "None, tuples and numpy values are converted") {
  load_class("Bench");
  const auto returned = [&](const std::string& code) { return to_text(run("evaluate", {{"code", code}})); };
  CHECK(returned("None") == "{}");
  CHECK(returned("{1: (True, 2), 's': '\\udc80'}") == R"({"1":[true,2],"s":"?"})");
  CHECK(returned("(lambda np: {'a': np.array([[1.5, np.nan]]), 'f': np.float32(0.5), 'i': np.int16(3),"
                 "'b': np.bool_(True), 'd': np.float64('inf')})(__import__('numpy'))") ==
        R"({"a":[[1.5,"nan"]],"f":0.5,"i":3,"b":true,"d":"inf"})");
}

TEST_CASE_METHOD(plugin_rig, "a Python plugin's fork ends with its own status") {
  load_class("Bench");
  const auto code =
      "(lambda os: {'status': os.wait()[1] >> 8} if os.fork() else sys.exit(3))(__import__('os'))";
  CHECK(run("evaluate", {{"code", code}})["status"] == 3);
}

TEST_CASE_METHOD(plugin_rig, "a bad return or an exception is an error that the process survives") {
  load_class("Bench");
  const auto pid = run("about")["pid"];
  const std::pair<std::string, std::string> cases[] = {
      {"[]", "must return a dict or None, not list"},
      {"False", "not bool"},
      {"(x for x in [])", "no async or yield"},
      {"{'a': [0, {'b': b''}]}", "the result['a'][1]['b'] is of type bytes"},
      {"{'id': 2**64}", "more than 64 bits"},
      {"{1: 0, '1': 0}", "two keys"},
      {"{'v': {'$float': 'nan'}}", "has the key '$float'"},
      {"inputs.update(a=inputs) or inputs", "contains itself"},
      {"{'v': 'x' * 2**24}", "larger than 16 MB"},
      {"sys.exit(0)", "SystemExit: 0\nTraceback"},
      {"1 / 0", "ZeroDivisionError: division by zero\nTraceback"},
      {"1 / 0", "in run_step\n    return getattr"}};
  for (const auto& [code, cause] : cases) {
    CHECK_THAT(error_of(start("evaluate", {{"code", code}})), Contains(cause) && !Contains("<troupe>"));
  }
  CHECK(run("about")["pid"] == pid);
}

TEST_CASE_METHOD(plugin_rig, "a fault in the file is an error of init, until the mended file is loaded") {
  const auto [source, cause] = GENERATE(table<std::string, std::string>({
      {"x = 1\ndef broken(:\n", "meter.py\", line 2"},
      {"import absent_module\n", "No module named 'absent_module'"},
      {"class Metre: pass\n", "no class 'Meter'; it has: Metre"},
      {"class Meter: pass\n", "needs a method run_step"},
  }));
  folder.write("meter.py", source);
  load(read_python_driver, "python = 'meter.py:Meter'");
  CHECK_THAT(error_of(start(call_kind::init)), Contains(cause) && !Contains("<troupe>"));
  result_of(start(call_kind::cleanup));
  folder.write("meter.py", "class Meter:\n  def run_step(self, *_): return {'v': 1}\n");
  CHECK_THAT(error_of(start("a")), Contains(cause));
  load(read_python_driver, "python = 'meter.py:Meter'");
  CHECK(run("a")["v"] == 1);
}

TEST_CASE_METHOD(plugin_rig, "a plugin imports its neighbours and leaves no bytecode") {
  folder.write("json.py", "raise SystemExit('the working directory shadows the standard library')");
  folder.write("lib/helper.py", "VALUE = 7");
  folder.write("lib/meter.py",
               "import helper\nclass Meter:\n  def run_step(self, *_): return {'v': helper.VALUE}");
  load(read_python_driver, "python = 'lib/meter.py:Meter'");
  CHECK(run("a")["v"] == 7);
  CHECK_FALSE(std::filesystem::exists(folder.path() / "lib/__pycache__"));
}

TEST_CASE_METHOD(plugin_rig, "all that a plugin prints goes to its call's log, and none to the protocol") {
  load_class("Bench");
  const auto id = start("chatter");
  CHECK(to_text(result_of(id)) == R"({"stdin":""})");
  for (const auto* text : {"from print", "forged", "from a child", "from a fork", "unfinished"}) {
    CHECK(port->wait_for_log(text).id == id);
  }
}

TEST_CASE_METHOD(plugin_rig, "output beyond the bound is dropped with one warning, for that call alone") {
  load_class("Bench");
  run("count", {{"lines", 3000}});
  REQUIRE(port->logs().size() == 2001);
  CHECK(port->logs().back().level == severity::warning);
  run("count", {{"lines", 5}});
  CHECK(port->logs().size() == 2006);
  CHECK_THAT(error_of(start("flood")), Contains("flooded its output"));
}

TEST_CASE_METHOD(plugin_rig, "a crash in native code names the signal and the place") {
  load_class("Bench");
  CHECK_THAT(error_of(start("crash")),
             Contains("SIGSEGV") && Contains("about to read") && Contains("in crash"));
  run("echo");
}

TEST_CASE_METHOD(plugin_rig, "the interpreter is the given one, else the folder's, else that of the PATH") {
  for (const std::string name : {"given", ".venv/bin/python", "bin/python3"}) {
    std::filesystem::permissions(folder.write(name, "#!/bin/sh\necho I am " + name + " >&2"),
                                 std::filesystem::perms::owner_all);
  }
  const auto chosen = [&] {
    load_class("Bench", "env = {PATH = 'bin'}");
    return error_of(start("echo"));
  };
  environment.python = folder.path() / "given";
  CHECK_THAT(chosen(), Contains("I am given"));
  environment.python.clear();
  CHECK_THAT(chosen(), Contains("I am .venv"));
  std::filesystem::remove_all(folder.path() / ".venv");
  CHECK_THAT(chosen(), Contains("I am bin/python3"));
}

TEST_CASE_METHOD(plugin_rig, "faults in a Python plugin's table are reported with the fix") {
  CHECK_THAT(read(read_python_driver, ""), Contains("'python' is missing"));
  CHECK_THAT(read(read_python_driver, "python = 'meter.py'"), Contains("a file and a class"));
  environment.python = "/absent/python";
  CHECK_THAT(read(read_python_driver, "python = 'meter.py:Meter'"),
             Contains("there is no file") && Contains("Python cannot start"));
  environment.check_files = false;
  CHECK(read(read_python_driver, "python = 'meter.py:Meter'").empty());
}
