#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "config/fields.hpp"
#include "config/snapshot.hpp"
#include "config/station.hpp"
#include "messages/call.hpp"

namespace troupe {

/// A driver's way back to the engine. All that passes here is traced. Any thread may call these, also after
/// the driver is gone, and none of them blocks.
class driver_port {
 public:
  virtual ~driver_port() = default;

  /// Ends a call. The work must really be over, because the step's locks are released next.
  virtual void reply(call_id id, call_reply result) = 0;

  /// Ends a call after a delay on the engine's clock, unless another reply ends it first.
  /// Only from inside a method of `driver`.
  virtual void reply_after(duration delay, call_id id, call_reply result) = 0;

  /// A line for the log. `id` ties it to a running call; 0 ties it to the instance alone.
  virtual void log(call_id id, severity level, std::string text) = 0;

  /// Tells the step of a running call something, such as a new value for a form.
  virtual void notify(call_id id, json news) = 0;

  /// The instance's process has ended, though no cleanup or destruction asked it to. Its state is lost.
  /// Calls that were open still get their replies.
  virtual void died(std::string /*cause*/) {}  // NOLINT(performance-unnecessary-value-param)
};

/// One instance of a plugin. The engine calls these one at a time on a scheduler thread, so none may block.
/// Each started call gets exactly one reply, and several calls may be open at once.
///
///     start ──▶ (stop ──▶ (5 s later: kill ──▶)) reply
class driver {
 public:
  /// Closes the connection or ends the process. It may wait briefly, and only for its own threads.
  virtual ~driver() = default;

  virtual void start(call_id id, const call_request& request) = 0;

  /// Asks the call to end soon. It and `kill` may cross the reply, and then do nothing.
  virtual void stop(call_id id) = 0;

  /// Ends the call by force. Other calls that this takes down end as errors that name the cause.
  virtual void kill(call_id id) = 0;

  /// Passes a running call something from its step, such as the answers to a form.
  virtual void tell(call_id /*id*/, const json& /*news*/) {}

  /// The call has ended. A driver that uses `reply_after` learns of that no other way.
  virtual void forget(call_id /*id*/) {}
};

/// The slot that an instance serves; empty at station scope.
struct driver_instance {
  std::string slot_key;
  std::string slot_name;
  int slot_index = 0;
};

/// What a driver needs besides its table of the station file.
struct driver_environment {
  std::string plugin_name;
  /// Where relative paths start; absolute.
  std::filesystem::path folder;
  /// From --python; empty to look for the interpreter.
  std::string python;
  /// False when nothing will run, as in a replay, so that missing files are no error.
  bool check_files = true;
  /// Reads the plugin's code. Null if the plan came from a trace.
  std::shared_ptr<file_freezer> freezer = std::make_shared<file_freezer>(folder);
  /// All that may get an instance, since a command can name another program for each.
  std::vector<driver_instance> slots;
  /// Whether Python may be asked which modules are installed, which takes a process.
  bool asks_python = false;
};

/// A plugin whose settings have been read.
struct configured_driver {
  plugin_scope default_scope = plugin_scope::slot;

  /// Touches no hardware and starts no process: that waits for the first call.
  std::function<std::unique_ptr<driver>(std::shared_ptr<driver_port>, const driver_instance&)> create;

  /// Optional. Says at load what is wrong with a step's action and inputs, which may still hold `${…}`.
  std::function<std::optional<std::string>(const std::string& action, const json& inputs)> check_call;

  /// Optional. The call that reads or writes a channel, from its `read` or `write` text and the value to
  /// write. A read returns `value`. By default the text is the action and the input is `value`. Throws
  /// std::invalid_argument, with the fix, if the text is unusable.
  std::function<call_request(const std::string& text, std::optional<double> value)> channel_call;

  /// Optional. A harmless call that shows whether the instrument answers; it may return `text`.
  std::optional<call_request> probe;

  /// The project's own code that its instances run, as it was at load.
  frozen_files code;
};

/// Reads a driver's own keys from the plugin's table and reports their faults. The caller rejects the rest.
using driver_reader = configured_driver(fields& settings, const driver_environment& environment);

}  // namespace troupe
