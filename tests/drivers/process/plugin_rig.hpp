#pragma once

#include <poll.h>
#include <sys/syscall.h>

#include "drivers/process/process_driver.hpp"
#include "drivers/python/python_driver.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/recording_port.hpp"
#include "tests/support/temp_folder.hpp"

namespace troupe::testing {

using Catch::Contains;

/// Watches a process, so that a later one with the same number is not taken for it.
class process_watch {
 public:
  explicit process_watch(const json& pid)
      : fd_(static_cast<int>(::syscall(SYS_pidfd_open, pid.get<int>(), 0))) {
    REQUIRE(fd_.get() >= 0);
  }
  bool is_gone() const { return exits_within(0); }
  bool wait_until_gone() const { return exits_within(60'000); }

 private:
  bool exits_within(int milliseconds) const {
    pollfd exited{.fd = fd_.get(), .events = POLLIN};
    return ::poll(&exited, 1, milliseconds) == 1;
  }

  process::owned_fd fd_;
};

/// One instance of a plugin in a folder of its own.
struct plugin_rig {
  temp_folder folder;
  driver_environment environment{"bench", folder.path(), "/usr/bin/python3"};
  std::shared_ptr<recording_port> port = std::make_shared<recording_port>();
  configured_driver configured;
  std::unique_ptr<driver> instance;
  call_id last_id = 0;

  /// Reads a plugin's table from TOML and returns its diagnostics.
  std::string read(driver_reader* reader, const std::string& table) {
    diagnostics found;
    const auto root = parse_document({"station.toml", table}, found);
    REQUIRE(root.has_value());
    const reporter report(found, "station.toml");
    fields settings(*root, report, "plugin 'bench'");
    environment.freezer = std::make_shared<file_freezer>(folder.path());
    configured = reader(settings, environment);
    settings.reject_unknown();
    std::string all;
    for (const auto& fault : found.sorted()) all += to_string(fault) + '\n';
    return all;
  }

  void load(driver_reader* reader, const std::string& table) {
    REQUIRE_THAT(read(reader, table), Catch::Equals(""));
    instance = configured.create(port, {"left", "Left nest", 3});
  }

  /// A class of plugins.py, beside the tests.
  void load_class(const std::string& name, const std::string& more = "") {
    load(read_python_driver,
         "python = '" TROUPE_SOURCE_DIR "/tests/drivers/process/plugins.py:" + name + "'\n" + more);
  }

  /// A shell script that answers init and then runs `body` once it has read request 2.
  void load_script(const std::string& body) {
    folder.write("plugin.sh",
                 "read -r line; id=${line#*:}; id=${id%%,*}; echo \"{\\\"id\\\":$id,\\\"result\\\":{}}\"\n"
                 "read -r line; id=$((id + 1))\n"
                 "if [ $id -gt 2 ]; then echo \"{\\\"id\\\":$id,\\\"result\\\":{\\\"fresh\\\":true}}\"\n"
                 "else\n" +
                     body + "\nfi\nexec sleep 600\n");
    load(read_process_driver, "command = ['sh', 'plugin.sh']");
  }

  call_id start(call_kind kind, const std::string& action = "", const json& inputs = {},
                time_limit limit = {}) {
    instance->start(++last_id, {kind, action, inputs, {{"left", 2}, 3, "SN-7", action, 1}, limit});
    return last_id;
  }

  call_id start(const std::string& action, const json& inputs = {}) {
    return start(call_kind::run, action, inputs);
  }
  call_reply call(call_kind kind) { return port->wait_for_reply(start(kind)); }

  json result_of(call_id id) const {
    auto reply = port->wait_for_reply(id);
    INFO(reply.error);
    REQUIRE(reply.status == call_status::ok);
    return reply.values;
  }

  std::string error_of(call_id id) const {
    const auto reply = port->wait_for_reply(id);
    REQUIRE(reply.status == call_status::error);
    return reply.error;
  }

  json run(const std::string& action, const json& inputs = {}) { return result_of(start(action, inputs)); }
  /// The inits and cleanups so far, across processes.
  std::string history() const { return folder.read("history"); }
};

}  // namespace troupe::testing
