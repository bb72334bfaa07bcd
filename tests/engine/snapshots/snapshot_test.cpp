#include <csignal>

#include "engine/loading/load.hpp"
#include "sequences/procedure/procedure.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/recording_port.hpp"
#include "tests/support/temp_folder.hpp"

namespace troupe::testing {
namespace {

struct project {
  temp_folder folder;

  project() {
    folder.write("procedure.yaml",
                 "name: P\n"
                 "plugs: [{name: Psu, python: 'psu:Psu', scope: execution}]\n"
                 "main: [{name: Rail, python: 'rail:rail'}]\n");
    folder.write("station.toml", "[plugins.meter]\ndriver = 'python'\npython = 'meter.py:Meter'\n");
    folder.write(
        "psu.py",
        "import os\nclass Psu:\n def read(self):\n  import gain\n  return [gain.GAIN, os.getpid()]\n");
    folder.write("rail.py",
                 "def rail(psu, measurements):\n import offset\n"
                 " measurements.all = [offset.OFFSET, *psu.read()]\n");
    folder.write("meter.py",
                 "import os, time\nclass Meter:\n def run_step(self, action, inputs, ctx):\n"
                 "  if action == 'hang':\n   print('hanging')\n   time.sleep(600)\n"
                 "  return {'pid': os.getpid()}\n");
    folder.write("gain.py", "GAIN = 1");
    folder.write("offset.py", "OFFSET = 10");
  }

  std::unique_ptr<run_setup> load() const {
    diagnostics found;
    auto setup = load_setup({.plan = read_source(folder.path() / "procedure.yaml", found).value(),
                             .station = read_source(folder.path() / "station.toml", found),
                             .simulated = false},
                            {load_purpose::run, "/usr/bin/python3"}, found);
    REQUIRE_FALSE(found.has_errors());
    return setup;
  }
};

/// An initialised instance of one of a setup's plugins.
struct started_plugin {
  std::shared_ptr<recording_port> port = std::make_shared<recording_port>();
  std::unique_ptr<driver> instance;
  call_id last_id = 0;

  started_plugin(const run_setup& setup, std::string_view name)
      : instance(setup.find_plugin(name)->source.create(port, {"left", "Left", 1})) {
    call(call_kind::init);
  }

  call_id start(call_kind kind, const std::string& action) {
    instance->start(++last_id, {kind, action, {{"shared", false}}, {{"left", 1}, 1, "SN", action, 1}});
    return last_id;
  }

  json call(call_kind kind, const std::string& action = "") {
    const auto reply = port->wait_for_reply(start(kind, action));
    INFO(reply.error);
    REQUIRE(reply.succeeded());
    return reply.values;
  }

  /// The phase's offset, the plug's gain and the plug's process.
  json rail() { return call(call_kind::run, "rail")["measurements"]["all"]["value"]; }
};

std::string changed_definitions(const run_setup& before, const run_setup& after) {
  std::string names;
  for (const auto& [name, binding] : after.plugins) {
    if (binding.definition != before.plugins.at(name).definition) names += name + ' ';
  }
  return names;
}

TEST_CASE_METHOD(project, "a setup lists its files by name") {
  folder.write("unrelated.py", "");
  std::string names;
  const auto setup = load();
  for (const auto& file : setup->files) {
    names += file.name + ' ';
    CHECK(file.origin == folder.path() / file.name);
    CHECK(*file.bytes == folder.read(file.name));
  }
  CHECK(names == "gain.py meter.py offset.py procedure.yaml psu.py rail.py station.toml ");
}

TEST_CASE_METHOD(project, "a definition changes only with its own settings and code") {
  const auto before = load();
  const auto [file, addition, changed] = GENERATE(
      table<std::string, std::string, std::string>({{"station.toml", "# a comment", ""},
                                                    {"station.toml", "config = {range = 10}", "meter "},
                                                    {"station.toml", "scope = 'station'", "meter "},
                                                    {"meter.py", "\n", "meter "},
                                                    {"offset.py", "\n", "(phases) "},
                                                    {"gain.py", "\n", "(phases) psu "},
                                                    {"procedure.yaml", "version: 2", "(phases) "},
                                                    {"procedure.yaml", "env: {A: b}", "(phases) psu "}}));
  folder.write(file, folder.read(file) + addition);
  CHECK(changed_definitions(*before, *load()) == changed);
}

TEST_CASE_METHOD(project, "two snapshots run side by side, each with its own plug") {
  const auto before = load();
  folder.write("gain.py", "GAIN = 2");
  folder.write("offset.py", "OFFSET = 20");
  const auto after = load();
  const started_plugin old_plug(*before, "psu");
  const started_plugin new_plug(*after, "psu");
  const auto old_values = started_plugin(*before, phase_plugin).rail();
  const auto new_values = started_plugin(*after, phase_plugin).rail();
  CHECK(json::array({old_values[0], old_values[1], new_values[0], new_values[1]}).dump() == "[10,1,20,2]");
}

TEST_CASE_METHOD(project, "the phases of a new snapshot use a plug that was kept") {
  const started_plugin kept(*load(), "psu");
  folder.write("offset.py", "OFFSET = 20");
  CHECK(started_plugin(*load(), phase_plugin).rail()[0] == 20);
}

TEST_CASE_METHOD(project, "a plugin tells of its death at once, also of a kill, but not after its cleanup") {
  started_plugin meter(*load(), "meter");
  const auto hung = meter.start(call_kind::run, "hang");
  meter.port->wait_for_log("hanging");
  meter.instance->kill(hung);
  meter.port->wait_for_reply(hung);
  const auto cleaned = meter.call(call_kind::run, "read")["pid"].get<int>();
  meter.call(call_kind::cleanup);
  ::kill(cleaned, SIGKILL);
  meter.port->wait_for_log("SIGKILL");
  REQUIRE(meter.port->deaths().size() == 1);
  CHECK_THAT(meter.port->deaths().front(), Catch::Contains("was killed because"));

  ::kill(meter.call(call_kind::run, "read")["pid"].get<int>(), SIGTERM);
  CHECK_THAT(meter.port->deaths(2).back(), Catch::StartsWith("plugin 'meter' was ended by signal SIGTERM"));
}

TEST_CASE_METHOD(project, "a plug tells of its death at once, but not of its cleanup") {
  const auto setup = load();
  started_plugin psu(*setup, "psu");
  psu.call(call_kind::cleanup);
  CHECK(psu.port->deaths().empty());
  psu.call(call_kind::init);
  ::kill(started_plugin(*setup, phase_plugin).rail()[2].get<int>(), SIGTERM);
  CHECK_THAT(psu.port->deaths(1).front(), Catch::StartsWith("plug 'psu': its process was ended by signal"));
}

}  // namespace
}  // namespace troupe::testing
