#pragma once

#include "drivers/process/call_session.hpp"
#include "drivers/process/output_budget.hpp"
#include "drivers/python/plug_reliance.hpp"
#include "drivers/python/procedure_host.hpp"

namespace troupe::python {

/// One instance of a plug, in a process of its own. `init` constructs it and `cleanup` deletes it. Phases
/// call it directly, over a socket whose address they get from here.
class plug_session : public process::call_session, public std::enable_shared_from_this<plug_session> {
 public:
  plug_session(std::shared_ptr<const procedure_host> host, const plug_spec& plug, driver_instance instance,
               std::shared_ptr<driver_port> port);

  /// The instance that serves the host's phases, or null. It may be of an earlier snapshot, if the plug has
  /// been kept.
  static std::shared_ptr<plug_session> find(const procedure_host& host, const plug_spec& plug,
                                            int slot_index);

  void start(call_id id, call_request request) override;
  void stop(call_id id) override;
  void kill(call_id id) override;
  void close() override;

  /// Calls back with `address` and `methods`, or with `error`. A plug that has died is constructed again.
  void obtain(std::function<void(const json&)> done);

  /// Calls back, with the cause, once the process at that address has ended.
  /// `fails_call` says that the phase makes an error of it, rather than calling again.
  void await_end(const std::string& address, bool fails_call, std::function<void(const std::string&)> done);

  bool is_shared() const { return plug_.scope != plug_scope::slot; }
  /// Of the latest process.
  plug_fate fate() const { return fate_; }

  bool is_serving(pid_t caller) const { return caller != 0 && child_ && child_->caller() == caller; }
  /// Kills the process, and calls back when it has ended.
  void cut_short(std::string cause, std::function<void(const std::string&)> done);

 private:
  void construct();
  void clean_up(call_id id);
  call_reply cleanup_reply(const std::string& fault);
  void hear(json& message);
  void log(severity level, std::string_view text);
  void on_ended(const std::string& cause);
  void answer_all(const json& answer);

  std::shared_ptr<const procedure_host> host_;
  const plug_spec& plug_;
  driver_instance instance_;
  std::shared_ptr<driver_port> port_;
  std::shared_ptr<forked_child> child_;
  /// Null until the constructor has returned.
  json contact_;
  /// Why the constructor failed. It is not tried again before the next job.
  std::string failure_;
  std::string last_end_;
  std::shared_ptr<std::string> fate_;
  bool end_fails_a_call_ = false;
  /// A death that failed no call may still have undone earlier phases, so it fails the cleanup.
  std::string unheard_end_;
  std::vector<call_id> inits_;
  std::vector<call_id> cleanups_;
  /// What `__del__` raised, or empty; unset until it has returned.
  std::optional<std::string> deleted_;
  std::vector<std::function<void(const json&)>> wanting_;
  std::vector<std::function<void(const std::string&)>> awaiting_end_;
  process::io_loop::timer deadline_;
  process::output_budget output_;
  /// Between an init and a cleanup.
  bool is_in_use_ = false;
  bool closed_ = false;
};

}  // namespace troupe::python
