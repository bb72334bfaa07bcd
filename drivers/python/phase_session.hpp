#pragma once

#include <list>

#include "drivers/process/call_session.hpp"
#include "drivers/process/output_budget.hpp"
#include "drivers/python/plug_reliance.hpp"
#include "drivers/python/procedure_host.hpp"

namespace troupe::python {

/// Runs the phases of one slot; a call's action is the phase's key (see actors/work/phase_work.cpp).
///
/// Each running Python phase has a worker process to itself, so that killing it harms nothing else. A worker
/// goes on to later phases of its job unless it was stopped, and never to another job's.
class phase_session : public process::call_session, public std::enable_shared_from_this<phase_session> {
 public:
  phase_session(std::shared_ptr<const procedure_host> host, driver_instance instance,
                std::shared_ptr<driver_port> port);

  void start(call_id id, call_request request) override;
  void stop(call_id id) override;
  void kill(call_id id) override;
  void tell(call_id id, const json& news) override;
  void close() override;

 private:
  struct worker {
    std::shared_ptr<forked_child> child;
    /// The open phase or init, or 0.
    call_id call = 0;
    std::string phase;
    bool runs_for_all_slots = false;
    /// By key, the processes of shared plugs whose addresses it has.
    std::map<std::string, plug_fate> shared_plugs;
    /// It takes no further phase, and the open one ends only when the process has.
    bool retires = false;
    /// Holds what the phase has reported so far, in case the process dies.
    call_reply reply;
    bool has_returned = false;
    process::output_budget output;
    /// Contents for the form that wait for `form_timer`, so that a tight loop cannot flood the screens.
    json unshown;
    std::optional<process::io_loop::timer> form_timer;
  };

  void initialise(call_id id, int cycle);
  void clean_up(call_id id);
  call_reply cleanup_reply() const;
  void run_python(call_id id, const call_request& request, const procedure_host::phase& phase);
  worker& hire(const environment_variables& env);
  worker* worker_of(call_id id);
  void hear(worker& from, json& message);
  void finish_phase(worker& from, json& message);
  void show(worker& from);
  void introduce_plug(worker& to, const json& question);
  void note_reliance(pid_t user, const std::string& key, const plug_fate& process);
  void on_ended(std::list<worker>::iterator gone, const std::string& cause);
  void reply_when_plugs_are_free(call_id id, call_reply reply, pid_t caller, const std::string& phase);
  std::filesystem::path staging() const { return host_->staging / std::to_string(instance_.slot_index); }

  std::shared_ptr<const procedure_host> host_;
  driver_instance instance_;
  std::shared_ptr<driver_port> port_;
  std::list<worker> workers_;
  std::map<call_id, std::weak_ptr<process::child_process>> commands_;
  plug_reliance reliance_;
  call_id cleanup_ = 0;
  bool has_staged_files_ = false;
};

/// Starts an executable phase, which replies by itself. Throws std::runtime_error.
std::shared_ptr<process::child_process> start_command(const procedure_host& host, const phase_spec& phase,
                                                      const driver_instance& instance,
                                                      const call_context& context,
                                                      std::shared_ptr<driver_port> port, call_id id);

}  // namespace troupe::python
