#include <fmt/format.h>

#include "actors/resources/resources.hpp"
#include "actors/runtime/runtime.hpp"
#include "sequences/procedure/procedure.hpp"

namespace troupe {
namespace {

/// A process in the kernel's hands may outlast even a kill, and the line must not hang on it.
constexpr duration kill_patience = std::chrono::seconds(2);

class plugin_actor : public actor_of<plugin_actor> {
 public:
  plugin_actor(std::string name, const plugin_binding& binding, driver_instance instance)
      : name_(std::move(name)), binding_(binding), instance_(std::move(instance)) {}

  void on(plugin::call& asked) {
    const auto id = ++last_call_;
    calls_.try_emplace(id, *this, asked, sender());
    by_ticket_.emplace(asked.id, id);
    safe_calls_ += asked.request.makes_safe ? 1 : 0;
    note_user(asked);
    // A replay's ledger has no driver.
    if (!binding_.source.create) return;
    try {
      if (!driver_) driver_ = binding_.source.create(std::make_shared<port>(*this), instance_);
      driver_->start(id, asked.request);
    } catch (const std::exception& failure) {
      // As a reply from outside, so that a trace has it.
      host().post(self(), outside::driver_replied{id, call_reply::failure(failure.what())});
    }
  }

  void on(plugin::stop& asked) {
    if (const auto found = by_ticket_.find(asked.id); found != by_ticket_.end())
      return stop(found->second, asked.grace);
    end_lost_call(asked.id);
  }

  void on(plugin::overdue& asked) {
    const auto found = by_ticket_.find(asked.id);
    if (found == by_ticket_.end()) return end_lost_call(asked.id);
    const auto due = later_by(calls_.at(found->second).moved_up_at, asked.limit);
    reply(plugin::patience{asked.id, std::max(due - now(), duration::zero())});
  }

  void on(plugin::news& told) {
    if (const auto found = by_ticket_.find(told.id); found != by_ticket_.end() && driver_)
      driver_->tell(found->second, told.content);
  }

  void on(supervision::evict& request) {
    for (const auto& [id, call] : calls_) {
      if (call.id.job == request.id.job) stop(id, plugin::grace_period);
    }
    evictions_.emplace_back(request.id, sender());
    acknowledge_evictions();
  }

  /// Once this is acknowledged, another instance may open the instrument.
  void on(supervision::retire& request) {
    driver_.reset();
    reply(acknowledged{request.id});
    quit();
  }

  void on(outside::driver_replied& input) {
    if (calls_.contains(input.call)) end(input.call, std::move(input.reply));
  }

  /// Those with a call open learn of it from that call. The others may never call again, and must not pass.
  void on(outside::driver_died& input) {
    const auto reason = fmt::format("{}; what it had set up is lost", input.cause);
    const auto was_killed = [](const auto& call) { return call.second.killed; };
    if (instance_.slot_key.empty() && std::ranges::none_of(calls_, was_killed))
      emit({.kind = event_kind::run_error, .fields = {{"error", reason}}, .level = severity::error});
    for (const auto& channel : channels_) send(channel, plugin::died{reason});
    for (auto& [slot, user] : users_) {
      const auto is_theirs = [job = user.init.job](const auto& call) { return call.second.id.job == job; };
      if (std::exchange(user.was_served, false) && std::ranges::none_of(calls_, is_theirs))
        send(user.actor, plugin::died{reason, user.init});
    }
  }

  void on(outside::driver_notified& input) {
    const auto call = calls_.find(input.call);
    if (call != calls_.end()) send(call->second.caller, plugin::news{call->second.id, std::move(input.news)});
  }

  void on(outside::driver_logged& input) {
    event line{.kind = event_kind::log,
               .fields = {{"text", std::move(input.text)}, {"source", name_}},
               .level = input.level};
    if (name_ == phase_plugin) line.fields.erase("source");
    if (const auto call = calls_.find(input.call); call != calls_.end()) {
      line.job = call->second.context.job;
      line.step = call->second.context.step_id;
    }
    emit(std::move(line));
  }

 private:
  struct open_call {
    open_call(actor& owner, const plugin::call& asked, address from)
        : id(asked.id),
          caller(std::move(from)),
          kind(asked.request.kind),
          context(asked.request.context),
          began(owner.now()),
          moved_up_at(began),
          makes_safe(asked.request.makes_safe),
          kill_timer(owner) {}

    ticket id;
    address caller;
    call_kind kind;
    call_context context;
    duration began;
    /// When a call that was ahead of it last succeeded.
    duration moved_up_at;
    bool makes_safe;
    timer kill_timer;
    std::optional<duration> kill_at;
    bool killed = false;
    std::vector<deadline_key> delayed_replies;
  };

  class port : public driver_port {
   public:
    explicit port(plugin_actor& owner) : owner_(&owner), post_(owner.host().inlet_to(owner.self())) {}

    void reply(call_id id, call_reply result) override {
      post_(outside::driver_replied{id, std::move(result)});
    }
    void log(call_id id, severity level, std::string text) override {
      post_(outside::driver_logged{id, level, std::move(text)});
    }
    void notify(call_id id, json news) override { post_(outside::driver_notified{id, std::move(news)}); }

    void died(std::string cause) override { post_(outside::driver_died{std::move(cause)}); }

    void reply_after(duration delay, call_id id, call_reply result) override {
      if (delay == duration::zero()) return reply(id, std::move(result));
      owner_->calls_.at(id).delayed_replies.push_back(
          owner_->host().post_at(later_by(owner_->now(), delay), owner_->self(),
                                 outside::driver_replied{id, std::move(result)}, false));
    }

   private:
    plugin_actor* owner_;
    inlet post_;
  };

  /// The latest job of a slot.
  struct slot_user {
    ticket init;
    address actor;
    bool was_served = false;
  };

  /// A reply or a timer may be what was lost, so no call can be trusted to end by itself.
  void fail(const std::string& cause) override {
    actor::fail(cause);
    has_failed_ = true;
    for (auto& [id, call] : calls_) {
      call.kill_at.reset();
      stop(id, plugin::grace_period);
    }
  }

  /// After an exception, a call that is unknown here may never have been started.
  void end_lost_call(const ticket& id) {
    if (has_failed_) reply(plugin::done{id, call_reply::failure("the call was lost in an internal error")});
  }

  void note_user(const plugin::call& asked) {
    constexpr std::size_t most_users_on_a_node = 100'000;
    const auto& context = asked.request.context;
    // Only a channel initialises a plugin for no job, and it does so once.
    if (!context.job && asked.request.kind == call_kind::init) channels_.push_back(sender());
    if (!context.job || binding_.is_sim) return;
    if (context.job.guest != 0 && users_.size() == most_users_on_a_node) users_.erase(users_.begin());
    auto& user = users_[{context.job.guest, context.slot_index}];
    if (asked.request.kind == call_kind::init) user = {asked.id, sender()};
    user.was_served = asked.request.kind == call_kind::run && name_ != phase_plugin;
  }

  void stop(call_id id, duration grace) {
    auto& call = calls_.at(id);
    const auto kill_at = later_by(now(), grace);
    if (call.kill_at && *call.kill_at <= kill_at) return;
    if (!call.kill_at && driver_) driver_->stop(id);
    call.kill_at = kill_at;
    call.kill_timer.start_at(kill_at, [this, id, &call] {
      call.killed = true;
      call.kill_timer.start(kill_patience,
                            [this, id] { end(id, call_reply::failure("it did not end even when killed")); });
      if (driver_) driver_->kill(id);
    });
  }

  void end(call_id id, call_reply result) {
    const auto ended = calls_.extract(id);
    const auto& call = ended.mapped();
    by_ticket_.erase(call.id);
    for (const auto& key : call.delayed_replies) host().cancel(key);
    if (driver_) driver_->forget(id);
    safe_calls_ -= call.makes_safe ? 1 : 0;
    if (safe_calls_ > 0 && result.succeeded()) {
      for (auto later = calls_.upper_bound(id); later != calls_.end(); ++later)
        later->second.moved_up_at = now();
    }
    if (is_traced() && call.context.job) trace_call(describe(call));
    const bool caller_traces = host().traces() == tracing::jobs && call.context.job;
    send(call.caller,
         plugin::done{call.id, std::move(result), call.killed, caller_traces ? describe(call) : json()});
    acknowledge_evictions();
  }

  json describe(const open_call& call) const {
    auto facts = describe_call(name_, call.kind, call.context, now() - call.began);
    if (call.kill_at) facts[call.killed ? "killed" : "stopped"] = true;
    return facts;
  }

  void acknowledge_evictions() {
    std::erase_if(evictions_, [&](const auto& eviction) {
      const auto is_theirs = [&](const auto& call) { return call.second.id.job == eviction.first.job; };
      if (std::any_of(calls_.begin(), calls_.end(), is_theirs)) return false;
      send(eviction.second, acknowledged{eviction.first});
      return true;
    });
  }

  std::string name_;
  const plugin_binding& binding_;
  driver_instance instance_;
  std::unique_ptr<driver> driver_;
  call_id last_call_ = 0;
  int safe_calls_ = 0;
  bool has_failed_ = false;
  std::vector<address> channels_;
  /// By guest and slot.
  std::map<std::pair<std::uint32_t, int>, slot_user> users_;
  std::map<call_id, open_call> calls_;
  std::unordered_map<ticket, call_id, ticket_hash> by_ticket_;
  std::vector<std::pair<ticket, address>> evictions_;
};

}  // namespace

json describe_call(const std::string& plugin, call_kind kind, const call_context& context, duration took) {
  json::object_t facts;
  facts.reserve(8);
  facts.emplace_back("plugin", plugin);
  facts.emplace_back("slot", context.job.slot);
  facts.emplace_back("cycle", context.job.cycle);
  facts.emplace_back("took_ns", took.count());
  if (kind == call_kind::run) {
    facts.emplace_back("step", context.step_id);
    facts.emplace_back("attempt", context.attempt);
  } else {
    facts.emplace_back("kind", kind == call_kind::init ? "init" : "cleanup");
  }
  return facts;
}

std::unique_ptr<actor> make_plugin(std::string name, const plugin_binding& binding,
                                   driver_instance instance) {
  return std::make_unique<plugin_actor>(std::move(name), binding, std::move(instance));
}

}  // namespace troupe
