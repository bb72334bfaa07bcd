#include "actors/runtime/actor.hpp"

#include <stdexcept>
#include <utility>

#include "actors/runtime/runtime.hpp"

namespace troupe {

void throw_unexpected(const message& body) {
  throw std::logic_error("unexpected message " + std::string(tag_of(body)));
}

void actor::send(const address& to, message body) {
  if (to) outbox_.emplace_back(to, std::move(body));
}

void actor::emit(event happened) {
  happened.t = now();
  turn_.events.push_back(std::move(happened));
}

void actor::give_receipt(order::origin from, order::receipt result) {
  if (from.answer)
    turn_.receipts.emplace_back(
        [answer = std::move(from.answer), result = std::move(result)] { answer(result); });
}

address actor::spawn(std::string name, std::unique_ptr<actor> child, std::shared_ptr<const void> borrowed) {
  child->borrowed_ = std::move(borrowed);
  if (run_ != 0) child->run_ = run_;
  child->realm_ = realm_;
  return runtime_->spawn(realm_ ? realm_->prefix + name : std::move(name), std::move(child));
}

address actor::supervisor() const {
  return realm_ ? realm_->head.lock() : runtime_->head();
}

realm& actor::found_realm(std::string prefix) {
  realm_ = std::make_shared<realm>(realm{std::move(prefix), self_});
  return *realm_;
}

bool actor::is_traced() const {
  return !realm_ &&
         (runtime_->traces() == tracing::everything || (runtime_->traces() == tracing::jobs && run_ != 0));
}

void actor::fail(const std::string& cause) {
  const auto error = "internal error in " + name_of(self()) + ": " + cause;
  emit({.kind = event_kind::run_error,
        .fields = {{"error", error}, {"internal", true}},
        .level = severity::error});
  send(supervisor(), supervision::abort{.reason = error, .internal = true});
}

void actor::dispatch(message& body) {
  if (is_any<outside::crash>(body)) throw std::runtime_error(std::string(outside::crash::cause));
  if (const auto* fired = body.as<outside::timer_fired>()) {
    if (const auto armed = armed_timers_.extract(fired->number)) armed.mapped()();
  } else if (is_any<supervision::dismiss>(body)) {
    quit();
  } else if (const auto* id = ticket_of(body); id == nullptr || id->issuer != number_) {
    receive(body);
  } else if (const auto open = open_tickets_.find(id->number); open != open_tickets_.end()) {
    // A copy, because the handler may close its own exchange.
    const auto handler = open->second;
    (*handler)(body);
  }
  run_deferred();
  after_message();
}

void actor::run_deferred() {
  while (!deferred_.empty()) {
    for (const auto& action : std::exchange(deferred_, {})) action();
  }
}

void timer::start(duration delay, std::function<void()> action) {
  delay >= longest_duration ? cancel() : start_at(later_by(owner_->now(), delay), std::move(action));
}

void timer::start_at(duration due, std::function<void()> action) {
  cancel();
  number_ = ++owner_->last_number_;
  owner_->armed_timers_.emplace(number_, std::move(action));
  key_ = owner_->runtime_->post_at(due, owner_->self(), outside::timer_fired{number_, due}, periodic_);
}

void timer::cancel() {
  if (number_ != 0 && owner_->armed_timers_.erase(number_) != 0) owner_->runtime_->cancel(key_);
  number_ = 0;
}

ticket exchange::open(std::function<void(message&)> handler) {
  resume({owner_->job(), owner_->number_, ++owner_->last_number_}, std::move(handler));
  return id_;
}

void exchange::resume(const ticket& id, std::function<void(message&)> handler) {
  close();
  id_ = id;
  owner_->open_tickets_.emplace(id_.number, std::make_shared<actor::reply_handler>(std::move(handler)));
  open_ = true;
}

void exchange::close() {
  if (std::exchange(open_, false)) owner_->open_tickets_.erase(id_.number);
}

ticket gathering::add(std::function<void(message&)> on_reply) {
  ++outstanding_;
  auto* request = requests_.emplace_back(std::make_unique<exchange>(*owner_)).get();
  return request->open([this, request, on_reply = std::move(on_reply)](message& body) {
    request->close();
    --outstanding_;
    if (on_reply) on_reply(body);
    finish_if_complete();
  });
}

void gathering::then(std::function<void()> done) {
  done_ = std::move(done);
  finish_if_complete();
}

void gathering::finish_if_complete() {
  if (outstanding_ != 0 || !done_) return;
  requests_.clear();
  owner_->defer(std::exchange(done_, {}));
}

}  // namespace troupe
