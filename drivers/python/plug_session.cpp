#include "drivers/python/plug_session.hpp"

#include <fmt/format.h>

#include "drivers/slot_text.hpp"

namespace troupe::python {
namespace {

using plug_place = std::tuple<std::string, std::string, int>;

/// Never destroyed, because the loop's thread may outlive other statics.
std::map<plug_place, std::vector<std::weak_ptr<plug_session>>>& plug_directory() {
  static auto* const directory = new std::map<plug_place, std::vector<std::weak_ptr<plug_session>>>;
  return *directory;
}

plug_place place_of(const procedure_host& host, const plug_spec& plug, int slot_index) {
  return {host.folder.native(), plug.key, plug.scope == plug_scope::slot ? slot_index : 0};
}

}  // namespace

plug_session::plug_session(std::shared_ptr<const procedure_host> host, const plug_spec& plug,
                           driver_instance instance, std::shared_ptr<driver_port> port)
    : host_(std::move(host)), plug_(plug), instance_(std::move(instance)), port_(std::move(port)) {}

std::shared_ptr<plug_session> plug_session::find(const procedure_host& host, const plug_spec& plug,
                                                 int slot_index) {
  const auto fitness = [&](const plug_session& session) {
    const bool is_same_plug = session.host_->plug_versions.at(plug.key) == host.plug_versions.at(plug.key);
    return std::tuple(!session.closed_, is_same_plug, session.is_in_use_, session.host_.get() == &host);
  };
  std::shared_ptr<plug_session> best;
  for (const auto& entry : plug_directory()[place_of(host, plug, slot_index)]) {
    const auto session = entry.lock();
    if (session && (!best || fitness(*session) >= fitness(*best))) best = session;
  }
  return best;
}

void plug_session::start(call_id id, call_request request) {
  is_in_use_ = request.kind != call_kind::cleanup;
  if (!is_in_use_) return clean_up(id);
  auto& listed = plug_directory()[place_of(*host_, plug_, instance_.slot_index)];
  std::erase_if(listed, [this](const auto& entry) { return entry.expired() || entry.lock().get() == this; });
  listed.push_back(weak_from_this());
  if (!child_ || !contact_.is_null()) failure_.clear();
  output_ = {};
  inits_.push_back(id);
  obtain([self = shared_from_this(), id](const json& answer) {
    if (std::erase(self->inits_, id) == 0) return;
    self->port_->reply(id, answer.contains("error") ? call_reply::failure(text_member(answer, "error"))
                                                    : call_reply{call_status::ok, json::object()});
  });
}

/// The constructor carries on, since teardown may need the plug.
void plug_session::stop(call_id id) {
  if (std::erase(inits_, id) != 0) port_->reply(id, call_reply::failure("it was still being constructed"));
}

void plug_session::kill(call_id id) {
  stop(id);
  if (std::count(cleanups_.begin(), cleanups_.end(), id) != 0) child_->kill("was killed during its cleanup");
}

void plug_session::close() {
  closed_ = true;
  if (child_) child_->kill("was shut down");
}

void plug_session::obtain(std::function<void(const json&)> done) {
  if (!contact_.is_null() && cleanups_.empty() && !child_->is_ending()) return done(contact_);
  if (!failure_.empty() && !child_) return done({{"error", failure_}});
  wanting_.push_back(std::move(done));
  if (!child_) construct();
}

void plug_session::await_end(const std::string& address, bool fails_call,
                             std::function<void(const std::string&)> done) {
  if (text_member(contact_, "address") != address) {
    if (fails_call) unheard_end_.clear();
    return done(last_end_);
  }
  end_fails_a_call_ = end_fails_a_call_ || fails_call;
  awaiting_end_.push_back(std::move(done));
}

void plug_session::cut_short(std::string cause, std::function<void(const std::string&)> done) {
  end_fails_a_call_ = true;
  awaiting_end_.push_back(std::move(done));
  child_->kill(std::move(cause));
}

void plug_session::construct() {
  const auto self = shared_from_this();
  fate_ = std::make_shared<std::string>();
  child_ = host_->parent->fork(
      {{"kind", "plug"}, {"env", slot_environment(plug_.env, instance_)}},
      {.heard = [self](json& message) { self->hear(message); },
       .logged = [self](severity level, std::string_view text) { self->log(level, text); },
       .ended = [self](const std::string& cause) { self->on_ended(cause); }});
  child_->send({{"python", to_json(plug_.python)}, {"with", expand_slot(plug_.keywords, instance_)}});
  deadline_ = process::io_loop::shared().after(plug_.init_timeout, [self] {
    self->child_->kill(fmt::format("was killed because its constructor took more than {} s (init_timeout)",
                                   to_seconds(self->plug_.init_timeout)));
  });
}

void plug_session::clean_up(call_id id) {
  if (!child_) return port_->reply(id, cleanup_reply(""));
  cleanups_.push_back(id);
  child_->send({{"cleanup", true}});
  if (contact_.is_null()) child_->interrupt();
}

call_reply plug_session::cleanup_reply(const std::string& fault) {
  const auto earlier = std::exchange(unheard_end_, {});
  if (fault.empty() && earlier.empty()) return {call_status::ok, json::object()};
  return call_reply::failure(fault.empty() ? earlier : fault);
}

void plug_session::hear(json& message) {
  process::io_loop::shared().cancel(deadline_);
  if (message.contains("failed")) failure_ = text_member(message, "failed");
  if (message.contains("deleted")) deleted_ = text_member(message, "deleted");
  if (!message.contains("address")) return;
  contact_ = std::move(message);
  if (cleanups_.empty()) answer_all(contact_);
}

void plug_session::log(severity level, std::string_view text) {
  const auto& calls = cleanups_.empty() ? inits_ : cleanups_;
  if (!output_.log(*port_, calls.empty() ? 0 : calls.front(), level, text))
    child_->kill("was killed because it flooded its output");
}

void plug_session::on_ended(const std::string& cause) {
  process::io_loop::shared().cancel(deadline_);
  child_.reset();
  last_end_ = "its process " + cause;
  const bool was_constructed = !std::exchange(contact_, {}).is_null();
  const auto cleanups = std::exchange(cleanups_, {});
  const auto fault = std::exchange(deleted_, {}).value_or(was_constructed ? last_end_ : "");
  for (const auto id : cleanups) port_->reply(id, cleanup_reply(fault));
  const bool fails_a_call = std::exchange(end_fails_a_call_, false);
  if (was_constructed && cleanups.empty() && !closed_) {
    port_->log(0, severity::error, last_end_ + "; its state is lost, and the next call constructs it again");
    port_->died(fmt::format("plug '{}': {}", plug_.key, last_end_));
    *fate_ = fmt::format("the shared plug '{}' was found to have lost its state: {}", plug_.key, last_end_);
    if (!fails_a_call) unheard_end_ = "between two calls, " + last_end_;
  }
  for (const auto& done : std::exchange(awaiting_end_, {})) done(last_end_);

  if (!cleanups.empty()) failure_.clear();
  if (failure_.empty() && (closed_ || (!was_constructed && cleanups.empty()))) failure_ = last_end_;
  if (!failure_.empty()) return answer_all({{"error", failure_}});
  // Whoever gave up waiting must not bring a plug back that has just been cleaned up.
  if (!cleanups.empty() && inits_.empty()) answer_all({{"error", "it has been cleaned up"}});
  if (!wanting_.empty() && !child_) construct();
}

void plug_session::answer_all(const json& answer) {
  for (const auto& done : std::exchange(wanting_, {})) done(answer);
}

}  // namespace troupe::python
