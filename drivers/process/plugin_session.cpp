#include "drivers/process/plugin_session.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace troupe::process {
namespace {

std::string label_of(const call_request& request) {
  if (request.kind != call_kind::run) return request.kind == call_kind::init ? "its init" : "its cleanup";
  const auto& [job, index, serial, step, attempt] = request.context;
  if (step.empty()) return fmt::format("action '{}'", request.action);
  return fmt::format("step '{}'{}{}", step, job.slot.empty() ? "" : " of ", job.slot);
}

call_reply nothing_to_do() {
  return {call_status::ok, json::object(), {}};
}

}  // namespace

plugin_session::plugin_session(plugin_program program, std::shared_ptr<driver_port> port)
    : program_(std::move(program)), port_(std::move(port)) {}

void plugin_session::start(call_id id, call_request request) {
  if (request.kind == call_kind::init) last_init_ = request;
  waiting_.push_back({id, std::move(request)});
  advance();
}

void plugin_session::stop(call_id id) {
  if (withdraw(id)) return;
  const auto open = exchange_of(id);
  if (open == open_.end()) return;
  if (open->second.callers.size() == 1) return send_stop(open);
  std::erase(open->second.callers, id);
  port_->reply(id, failure("was still in its init when the call was stopped"));
}

void plugin_session::kill(call_id id) {
  if (withdraw(id)) return;
  // A cleanup that still waits is stuck behind an init, which must go.
  if (std::erase_if(waiting_, [&](const auto& call) { return call.id == id; }) != 0) {
    open_[++last_id_] = {call_kind::cleanup, "its cleanup", {id}};
  }
  const auto open = exchange_of(id);
  if (open == open_.end()) return;
  child_->kill(fmt::format("was killed because {} did not stop", open->second.label));
}

void plugin_session::close() {
  closed_ = true;
  for (const auto& call : std::exchange(waiting_, {})) port_->reply(call.id, failure("was shut down"));
  if (child_) child_->kill("was shut down");
}

/// Ends a run or an init that has not reached the process. A cleanup stays, as it must still happen.
bool plugin_session::withdraw(call_id id) {
  const auto matches = [&](const auto& call) {
    return call.id == id && call.request.kind != call_kind::cleanup;
  };
  if (std::erase_if(waiting_, matches) + std::erase_if(awaiting_init_, matches) == 0) return false;
  port_->reply(id, failure("was not yet initialised when the call was stopped"));
  advance();
  return true;
}

void plugin_session::advance() {
  while (!waiting_.empty() && !(child_ && child_->is_ending())) {
    if (const auto open = open_.find(transition_); open != open_.end()) {
      if (open->second.kind == call_kind::cleanup || open->second.stopped) return;
      if (waiting_.front().request.kind == call_kind::cleanup) {
        if (open->second.callers.empty() && awaiting_init_.empty()) send_stop(open);
        return;
      }
    }
    auto call = std::move(waiting_.front());
    waiting_.pop_front();
    dispatch(std::move(call));
  }
}

void plugin_session::dispatch(waiting_call call) {
  if (call.request.kind == call_kind::run) return dispatch_run(std::move(call));
  const bool is_init = call.request.kind == call_kind::init;
  if (!is_init) served_.clear();
  if (const auto loss = is_init || needs_cleanup_ ? std::nullopt : take_loss(call.request.context.job))
    return port_->reply(call.id, *loss);
  if (is_init ? initialised_ : !needs_cleanup_) return port_->reply(call.id, nothing_to_do());
  if (transition_ != 0) return open_[transition_].callers.push_back(call.id);
  if (ensure_process(call.id)) send(call.request, {call.id});
}

void plugin_session::dispatch_run(waiting_call call) {
  if (initialised_) return send(call.request, {call.id});
  if (transition_ == 0) {
    if (!ensure_process(call.id)) return;
    const auto init =
        last_init_.value_or(call_request{.kind = call_kind::init, .context = call.request.context});
    send(init, {});
    // The engine cannot time an init that it does not know of, and the step may have no timeout.
    const auto limit = init.timeout.value_or(plugin_spec().init_timeout);
    init_deadline_ = io_loop::shared().after(limit, [child = child_, limit] {
      child->kill(fmt::format("was killed because its init took more than {} s", to_seconds(limit)));
    });
  }
  awaiting_init_.push_back(std::move(call));
}

bool plugin_session::ensure_process(call_id for_call) {
  try {
    if (!child_) child_ = child_process::start(program_.with_code(program_.launch), shared_from_this());
    return true;
  } catch (const std::runtime_error& fault) {
    port_->reply(for_call, failure(fmt::format("could not start: {}", fault.what())));
    return false;
  }
}

void plugin_session::send(const call_request& request, std::vector<call_id> callers) {
  open_[++last_id_] = {request.kind, label_of(request), std::move(callers), request.context.job};
  if (request.kind == call_kind::run) {
    const auto& job = request.context.job;
    open_[last_id_].loss = take_loss(job);
    if (job) served_[job.slot] = job;
  } else {
    transition_ = last_id_;
    initialised_ = false;
    needs_cleanup_ = request.kind == call_kind::init;
  }
  child_->send(encode_request(last_id_, request, program_.config));
}

/// A death may have undone the job's earlier steps, so its next call is an error. That call is made all the
/// same, because it may be the one that switches the unit off.
std::optional<call_reply> plugin_session::take_loss(const job_key& job) {
  const auto lost = losses_.extract(job.slot);
  return lost && lost.mapped().first == job ? std::optional(lost.mapped().second) : std::nullopt;
}

void plugin_session::send_stop(exchanges::iterator open) {
  if (!std::exchange(open->second.stopped, true)) child_->send(encode_stop(open->first));
}

void plugin_session::on_message(std::string_view line) {
  auto message = decode_message(line);
  if (auto* reply = std::get_if<reply_message>(&message)) return complete(std::move(*reply));
  if (const auto* entry = std::get_if<log_message>(&message)) {
    return log(open_.find(entry->id), entry->level, entry->text);
  }
  child_->kill("sent garbage on its standard output: " + std::get<garbage_message>(message).fault);
}

void plugin_session::on_printed(std::string_view line) {
  log(open_.size() == 1 ? open_.begin() : open_.end(), severity::info, line);
}

void plugin_session::on_ended(const std::string& cause) {
  const auto reply = failure(cause);
  child_.reset();
  if (needs_cleanup_ && !closed_) port_->died(reply.error);
  initialised_ = needs_cleanup_ = false;
  transition_ = 0;
  stray_output_ = {};
  bool is_reported = !awaiting_init_.empty();
  for (const auto& [id, open] : std::exchange(open_, {})) {
    for (const auto caller : open.callers) port_->reply(caller, reply);
    is_reported = is_reported || !open.callers.empty();
    served_.erase(open.job.slot);
  }
  settle_init(reply, false);
  const auto served = std::exchange(served_, {});
  if (!is_reported && !closed_) port_->log(0, severity::error, reply.error);
  for (const auto& [slot, job] : served)
    losses_[slot] = {job, call_reply::failure("since this unit's last step, " + reply.error)};
  advance();
}

void plugin_session::complete(reply_message message) {
  const auto open = open_.extract(message.id);
  if (!open) {
    return child_->kill(
        fmt::format("sent garbage: a reply with id {}, which is not an open request", message.id));
  }
  const auto& done = open.mapped();
  stray_output_ = {};
  if (done.loss) message.reply = *done.loss;
  if (done.kind == call_kind::run) return port_->reply(done.callers.front(), std::move(message.reply));
  transition_ = 0;
  for (const auto caller : done.callers) port_->reply(caller, message.reply);
  if (done.kind == call_kind::init) {
    if (!message.reply.succeeded()) message.reply = failure("failed to initialise: " + message.reply.error);
    settle_init(message.reply, done.stopped);
  }
  advance();
}

/// An init that was stopped may have left half of its work undone, so the runs behind it get another.
void plugin_session::settle_init(const call_reply& reply, bool stopped) {
  io_loop::shared().cancel(init_deadline_);
  initialised_ = reply.succeeded() && !stopped;
  auto runs = std::exchange(awaiting_init_, {});
  if (initialised_ || stopped) {
    waiting_.insert(waiting_.begin(), std::move_iterator(runs.begin()), std::move_iterator(runs.end()));
  } else {
    for (const auto& run : runs) port_->reply(run.id, reply);
  }
}

void plugin_session::log(exchanges::iterator open, severity level, std::string_view text) {
  const bool is_stray = open == open_.end();
  const call_id id = is_stray || open->second.callers.empty() ? 0 : open->second.callers.front();
  auto& budget = is_stray ? stray_output_ : open->second.output;
  if (!budget.log(*port_, id, level, text, fmt::format("plugin '{}'", program_.name)))
    child_->kill("was killed because it flooded its output");
}

plugin_session::exchanges::iterator plugin_session::exchange_of(call_id id) {
  return std::find_if(open_.begin(), open_.end(), [&](const auto& open) {
    return std::count(open.second.callers.begin(), open.second.callers.end(), id) != 0;
  });
}

call_reply plugin_session::failure(std::string_view predicate) const {
  return call_reply::failure(fmt::format("plugin '{}' {}", program_.name, predicate));
}

}  // namespace troupe::process
