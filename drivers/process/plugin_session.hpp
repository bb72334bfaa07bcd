#pragma once

#include <deque>
#include <map>
#include <memory>
#include <vector>

#include "drivers/process/call_session.hpp"
#include "drivers/process/child_process.hpp"
#include "drivers/process/output_budget.hpp"
#include "drivers/process/protocol.hpp"

namespace troupe::process {

/// How to start and initialise one instance of a plugin.
struct plugin_program {
  std::string name;
  launch_spec launch;
  json config;
  /// Turns `launch` into one that runs the frozen code. Throws std::runtime_error.
  std::function<launch_spec(launch_spec)> with_code;
};

/// The calls of one plugin instance, across however many processes it takes. It lives on the loop's thread.
///
/// Calls are taken in order of arrival. Runs overlap each other, but nothing is sent while an init or a
/// cleanup is open, and a run is sent only to a process whose init has succeeded.
class plugin_session : public call_session,
                       public child_listener,
                       public std::enable_shared_from_this<plugin_session> {
 public:
  plugin_session(plugin_program program, std::shared_ptr<driver_port> port);

  void start(call_id id, call_request request) override;
  void stop(call_id id) override;
  void kill(call_id id) override;
  void close() override;

 private:
  struct waiting_call {
    call_id id = 0;
    call_request request;
  };

  /// A request that the process has yet to answer.
  struct exchange {
    call_kind kind = call_kind::run;
    /// Names it in errors, as in "step 'rail'".
    std::string label;
    /// Jobs may share an init, and one that a run brought about has no caller.
    std::vector<call_id> callers;
    job_key job;
    bool stopped = false;
    output_budget output;
    /// Stands in for the reply; see `take_loss`.
    std::optional<call_reply> loss;
  };
  using exchanges = std::map<request_id, exchange>;

  void on_message(std::string_view line) override;
  void on_printed(std::string_view line) override;
  void on_ended(const std::string& cause) override;

  void advance();
  void dispatch(waiting_call call);
  void dispatch_run(waiting_call call);
  bool ensure_process(call_id for_call);
  void send(const call_request& request, std::vector<call_id> callers);
  void send_stop(exchanges::iterator open);
  void complete(reply_message message);
  void settle_init(const call_reply& reply, bool stopped);
  void log(exchanges::iterator open, severity level, std::string_view text);
  bool withdraw(call_id id);
  std::optional<call_reply> take_loss(const job_key& job);
  exchanges::iterator exchange_of(call_id id);
  call_reply failure(std::string_view predicate) const;

  plugin_program program_;
  std::shared_ptr<driver_port> port_;
  std::shared_ptr<child_process> child_;
  std::deque<waiting_call> waiting_;
  /// Runs that share the fate of the open init.
  std::deque<waiting_call> awaiting_init_;
  exchanges open_;
  request_id last_id_ = 0;
  /// The open init or cleanup, or 0.
  request_id transition_ = 0;
  bool initialised_ = false;
  bool needs_cleanup_ = false;
  bool closed_ = false;
  std::optional<call_request> last_init_;
  /// By slot, the last job that this process has run a step for since its init.
  std::map<std::string, job_key> served_;
  /// Those whose process then died between their calls, and the error that each has yet to hear.
  std::map<std::string, std::pair<job_key, call_reply>> losses_;
  io_loop::timer init_deadline_;
  /// For output that belongs to no one call.
  output_budget stray_output_;
};

}  // namespace troupe::process
