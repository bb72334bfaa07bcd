#include "actors/bounded_call.hpp"

#include <fmt/format.h>

#include <utility>

#include "sequences/procedure/procedure.hpp"

namespace troupe {
namespace {

std::string describe_failure(const std::string& plugin, bool is_init, const std::string& error) {
  if (plugin == phase_plugin) return fmt::format("{} its phases, {}", is_init ? "before" : "after", error);
  return fmt::format("the {} of plugin '{}' failed: {}", is_init ? "init" : "cleanup", plugin, error);
}

}  // namespace

void bounded_call::start(const address& plugin, call_request request, duration limit, duration grace,
                         std::function<void(call_reply)> done) {
  plugin_ = plugin;
  overran_ = false;
  if (request.kind == call_kind::init) request.timeout = limit;
  const bool makes_safe = request.makes_safe;
  // A safe value may have stood behind others all this time, which only the plugin knows.
  const auto expire = [this, limit, grace, makes_safe] {
    if (!makes_safe) return overrun(grace);
    owner_->send(plugin_, plugin::overdue{call_.id(), limit});
  };
  const auto id = call_.open([this, limit, grace, expire, done = std::move(done)](message& body) {
    if (const auto* more = body.as<plugin::patience>())
      return more->left > duration::zero() ? deadline_.start(more->left, expire) : overrun(grace);
    auto* ended = body.as<plugin::done>();
    if (ended == nullptr) return;
    call_.close();
    deadline_.cancel();
    done(overran_ ? call_reply::failure(fmt::format("it did not finish within {} s", to_seconds(limit)))
                  : std::move(ended->reply));
  });
  owner_->send(plugin, plugin::call{id, std::move(request)});
  deadline_.start(limit, expire);
}

void bounded_call::overrun(duration grace) {
  overran_ = true;
  stop(grace);
}

void bounded_call::abandon() {
  stop(duration::zero());
  call_.close();
  deadline_.cancel();
}

void bounded_call::stop(duration grace) {
  if (is_running()) owner_->send(plugin_, plugin::stop{call_.id(), grace});
}

void plugin_round::add(const std::string& name, const address& plugin, call_request request, duration limit) {
  const bool is_init = request.kind == call_kind::init;
  ++outstanding_;
  calls_.push_back(std::make_unique<bounded_call>(*owner_));
  calls_.back()->start(plugin, std::move(request), limit, is_init ? plugin::grace_period : duration::zero(),
                       [this, name, is_init](const call_reply& reply) {
                         --outstanding_;
                         if (!reply.succeeded() && !(is_init && stopped_))
                           failures_.push_back(describe_failure(name, is_init, reply.error));
                         finish_if_complete();
                       });
}

void plugin_round::then(std::function<void(std::vector<std::string>)> done) {
  done_ = std::move(done);
  finish_if_complete();
}

void plugin_round::stop(duration grace) {
  stopped_ = true;
  for (const auto& call : calls_) call->stop(grace);
}

void plugin_round::finish_if_complete() {
  if (outstanding_ != 0 || !done_) return;
  owner_->defer([this, done = std::exchange(done_, {})] {
    calls_.clear();
    done(std::exchange(failures_, {}));
  });
}

}  // namespace troupe
