#include "drivers/python/phase_session.hpp"

#include <fmt/format.h>

#include <csignal>

#include "drivers/python/plug_session.hpp"
#include "drivers/slot_text.hpp"

namespace troupe::python {
namespace {

constexpr auto form_refresh = std::chrono::milliseconds(50);

}  // namespace

phase_session::phase_session(std::shared_ptr<const procedure_host> host, driver_instance instance,
                             std::shared_ptr<driver_port> port)
    : host_(std::move(host)), instance_(std::move(instance)), port_(std::move(port)) {}

void phase_session::start(call_id id, call_request request) {
  if (request.kind == call_kind::init) return initialise(id, request.context.job.cycle);
  if (request.kind == call_kind::cleanup) return clean_up(id);
  const auto& phase = host_->phases.at(request.action);
  if (phase.spec->python) return run_python(id, request, phase);
  std::erase_if(commands_, [](const auto& command) { return command.second.expired(); });
  try {
    commands_[id] = start_command(*host_, *phase.spec, instance_, request.context, port_, id);
  } catch (const std::runtime_error& fault) {
    port_->reply(id, call_reply::failure(fmt::format("the command could not start: {}", fault.what())));
  }
}

void phase_session::stop(call_id id) {
  if (const auto command = commands_.find(id); command != commands_.end()) {
    if (const auto child = command->second.lock()) child->signal(SIGTERM, true);
  } else if (auto* busy = worker_of(id)) {
    busy->retires = true;
    busy->child->interrupt();
  }
}

void phase_session::kill(call_id id) {
  for (const auto& [number, command] : commands_) {
    if (const auto child = number == id ? command.lock() : nullptr) child->kill("was killed");
  }
  for (const auto& one : workers_) {
    if (one.call == id || cleanup_ == id) one.child->kill("was killed");
  }
}

void phase_session::tell(call_id id, const json& news) {
  if (auto* busy = worker_of(id)) busy->child->send(news);
}

void phase_session::close() {
  reliance_ = {};
  for (const auto& [id, command] : commands_) kill(id);
  for (auto& one : workers_) {
    one.retires = true;
    one.child->kill("was shut down");
  }
}

/// Waits for the imports and the forks, so that they count against no phase's timeout.
void phase_session::initialise(call_id id, int cycle) {
  reliance_ = {host_->staging, cycle};
  // The slot's last job has been recorded by now.
  if (std::error_code ignored; std::exchange(has_staged_files_, false))
    std::filesystem::remove_all(staging(), ignored);
  if (host_->workers_in_advance == 0) return port_->reply(id, {call_status::ok, json::object()});
  for (int hired = 1; hired < host_->workers_in_advance; ++hired) hire({});
  hire({}).call = id;
}

void phase_session::clean_up(call_id id) {
  if (workers_.empty()) return port_->reply(id, cleanup_reply());
  cleanup_ = id;
  for (auto& one : workers_) {
    one.retires = true;
    one.child->send({{"phase", nullptr}});
  }
}

call_reply phase_session::cleanup_reply() const {
  const auto death = reliance_.unheard_death();
  return death.empty() ? call_reply{call_status::ok, json::object()} : call_reply::failure(death);
}

void phase_session::run_python(call_id id, const call_request& request, const procedure_host::phase& phase) {
  const auto& spec = *phase.spec;
  const auto idle = std::find_if(workers_.begin(), workers_.end(), [](const worker& one) {
    return one.call == 0 && !one.retires && !one.child->is_ending();
  });
  auto& chosen = idle != workers_.end() && spec.env.empty() ? *idle : hire(spec.env);
  chosen.call = id;
  chosen.phase = request.action;
  chosen.runs_for_all_slots = member(request.inputs, "shared") == true;
  chosen.reply = {};
  chosen.has_returned = false;
  chosen.output = {};
  json order = request.inputs;
  order.get_ref<json::object_t&>().reserve(8);
  order["key"] = request.action;
  order["cycle"] = request.context.job.cycle;
  order["attempt"] = request.context.attempt;
  order["retry_limit"] = phase.retry_limit;
  if (!spec.keywords.empty()) order["with"] = expand_slot(spec.keywords, instance_);
  json message;
  message["phase"] = std::move(order);
  chosen.child->send(message);
}

phase_session::worker& phase_session::hire(const environment_variables& env) {
  const auto hired = workers_.emplace(workers_.end());
  hired->retires = !env.empty();
  const auto self = shared_from_this();
  const auto arrived = [self, hired] {
    if (hired->phase.empty() && hired->call != 0)
      self->port_->reply(std::exchange(hired->call, 0), {call_status::ok, json::object()});
  };
  const auto logged = [self, hired](severity level, std::string_view text) {
    if (!hired->output.log(*self->port_, hired->call, level, text))
      hired->child->kill("was killed because it flooded its output");
  };
  hired->child =
      host_->parent->fork({{"kind", "worker"},
                           {"env", slot_environment(env, instance_)},
                           {"slot", instance_.slot_key},
                           {"staging", staging().string()}},
                          {arrived, [self, hired](json& message) { self->hear(*hired, message); }, logged,
                           [self, hired](const std::string& cause) { self->on_ended(hired, cause); }});
  return *hired;
}

phase_session::worker* phase_session::worker_of(call_id id) {
  const auto found =
      std::find_if(workers_.begin(), workers_.end(), [&](const worker& one) { return one.call == id; });
  return found == workers_.end() ? nullptr : &*found;
}

void phase_session::hear(worker& from, json& message) {
  if (message.contains("plug")) return introduce_plug(from, message);
  if (from.call == 0 || from.has_returned) return;
  if (message.contains("done")) return finish_phase(from, message);
  if (message.contains("so_far")) {
    has_staged_files_ = has_staged_files_ || message["so_far"].contains("attachments");
    return from.reply.values.merge_patch(message["so_far"]);
  }
  if (!member(message, "ui").is_object()) return port_->notify(from.call, std::move(message));
  from.unshown.update(message["ui"]);
  if (!from.form_timer) show(from);
}

void phase_session::finish_phase(worker& from, json& message) {
  from.has_returned = true;
  const auto error = text_member(message, "error");
  from.reply = {error.empty() ? call_status::ok : call_status::error, std::move(message["done"]), error};
  show(from);
  if (from.form_timer) process::io_loop::shared().cancel(*std::exchange(from.form_timer, {}));
  // Its threads and children may still be using the hardware.
  if (from.retires) return from.child->kill("was retired");
  port_->reply(std::exchange(from.call, 0), std::move(from.reply));
}

void phase_session::show(worker& from) {
  if (from.form_timer) process::io_loop::shared().cancel(*std::exchange(from.form_timer, {}));
  if (from.unshown.is_null()) return;
  port_->notify(from.call, {{"ui", std::exchange(from.unshown, {})}});
  from.form_timer = process::io_loop::shared().after(form_refresh, [this, &from] { show(from); });
}

/// A worker asks where a plug listens, or why the one at the address that it has `lost` is gone.
void phase_session::introduce_plug(worker& to, const json& question) {
  const auto key = text_member(question, "plug");
  const auto answer = [child = to.child, tag = "plug " + key](const json& content) {
    child->send({{tag, content}});
  };
  std::shared_ptr<plug_session> session;
  for (const auto& plug : host_->procedure->plugs) {
    if (plug.key == key) session = plug_session::find(*host_, plug, instance_.slot_index);
  }
  if (!session) return answer({{"error", "it was never started"}});
  if (!question.contains("lost")) {
    return session->obtain([self = shared_from_this(), user = to.child->pid(), plug = session.get(), key,
                            answer](const json& contact) {
      if (plug->is_shared() && contact.contains("address")) self->note_reliance(user, key, plug->fate());
      answer(contact);
    });
  }
  const bool fails = member(question, "fails") == true;
  if (fails && session->is_shared()) reliance_.excuse(to.shared_plugs[key]);
  session->await_end(text_member(question, "lost"), fails, [answer](const std::string& cause) {
    answer({{"error", cause}});
  });
}

void phase_session::note_reliance(pid_t user, const std::string& key, const plug_fate& process) {
  for (auto& one : workers_) {
    if (one.child->pid() != user) continue;
    one.shared_plugs[key] = process;
    reliance_.add(process, one.runs_for_all_slots);
  }
}

void phase_session::on_ended(std::list<worker>::iterator gone, const std::string& cause) {
  if (gone->form_timer) process::io_loop::shared().cancel(*gone->form_timer);
  auto last = std::move(*gone);
  workers_.erase(gone);
  if (last.call != 0) {
    if (!last.has_returned)
      last.reply = {call_status::error, std::move(last.reply.values), "its process " + cause};
    reply_when_plugs_are_free(last.call, std::move(last.reply), last.child->pid(), last.phase);
  } else if (!last.retires) {
    port_->log(0, severity::warning, fmt::format("a worker of {} {}", instance_.slot_key, cause));
  }
  if (workers_.empty() && cleanup_ != 0) port_->reply(std::exchange(cleanup_, 0), cleanup_reply());
}

/// The phase's locks are released with the reply, so a plug that is still in one of its calls must end first.
void phase_session::reply_when_plugs_are_free(call_id id, call_reply reply, pid_t caller,
                                              const std::string& phase) {
  for (const auto& plug : host_->procedure->plugs) {
    const auto session = plug_session::find(*host_, plug, instance_.slot_index);
    if (!session || !session->is_serving(caller)) continue;
    reliance_.excuse(session->fate());
    return session->cut_short(
        fmt::format("was killed because its call from phase '{}' of {} did not return", phase,
                    instance_.slot_key),
        [self = shared_from_this(), id, reply = std::move(reply), caller, phase](const std::string&) {
          self->reply_when_plugs_are_free(id, reply, caller, phase);
        });
  }
  port_->reply(id, std::move(reply));
}

}  // namespace troupe::python
