#include "actors/runtime/runtime.hpp"

#include <sched.h>

#include <atomic>
#include <caf/actor_system.hpp>
#include <caf/actor_system_config.hpp>
#include <caf/allowed_unsafe_message_type.hpp>
#include <caf/event_based_actor.hpp>
#include <caf/scheduler/coordinator.hpp>
#include <caf/scheduler/test_coordinator.hpp>
#include <caf/send.hpp>
#include <mutex>
#include <shared_mutex>
#include <thread>

#include "actors/runtime/caf/frame_batch.hpp"
#include "actors/runtime/caf/scheduling.hpp"
#include "drivers/process/io_loop.hpp"
#include "messages/wire.hpp"

// Envelopes never leave the process, so CAF need not serialise them.
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(troupe::envelope)

namespace troupe {

struct endpoint {
  std::string name;
  caf::actor handle;
  std::string label;
  std::uint32_t number = 0;
  int run = 0;
};

namespace {

/// The recorder lets turns gather for so long before it waits for one, so that a busy run need not wake it.
constexpr duration recorder_linger = std::chrono::milliseconds(1);

/// The CAF side of every actor.
class hosted_actor : public caf::event_based_actor {
 public:
  hosted_actor(caf::actor_config& config, runtime* host, std::shared_ptr<troupe::actor> behaviour)
      : event_based_actor(config), host_(host), behaviour_(std::move(behaviour)) {
    // By default, a stray message or error would end an actor without a word.
    set_default_handler(caf::drop);
    set_error_handler([](caf::error&) {});
  }

  caf::behavior make_behavior() override {
    // Waking the recorder must not take the core from an actor that is about to hand over a lock.
    const sched_param no_priority{};
    if (getf(is_detached_flag)) ::sched_setscheduler(0, SCHED_BATCH, &no_priority);
    return {[this](envelope& arrived) {
      frame_batch::current = &frames_;
      const bool lives_on = host_->take_turn(*behaviour_, arrived);
      frame_batch::current = nullptr;
      if (!lives_on) return quit();
      frames_.end_turn(!mailbox().empty());
      if (getf(is_detached_flag) && mailbox().empty()) std::this_thread::sleep_for(recorder_linger);
    }};
  }

  /// Actors hold each other's addresses, so their state must go before their last reference does.
  void on_exit() override {
    frames_.flush();
    behaviour_.reset();
  }

 private:
  runtime* host_;
  std::shared_ptr<troupe::actor> behaviour_;
  frame_batch frames_;
};

caf::actor_system_config& configure(caf::actor_system_config& config, bool threaded) {
  if (threaded) {
    config.load<caf::scheduler::coordinator<follow_on_policy>>();
    process::io_loop::lend_to([](const auto& handler) { follow_on_policy::lend_thread(nullptr, handler); });
  } else {
    config.set("scheduler.policy", caf::atom("testing"));
  }
  config.set("scheduler.max-threads", std::clamp(std::thread::hardware_concurrency(), 2U, 8U));
  config.set("scheduler.max-throughput", 64);
  return config;
}

}  // namespace

struct runtime::system {
  struct gate {
    std::shared_mutex mutex;
    bool open = true;
  };

  explicit system(bool threaded) : actors(configure(config, threaded)) {
    if (!threaded) by_hand = &dynamic_cast<caf::scheduler::test_coordinator&>(actors.scheduler());
  }

  caf::actor_system_config config;
  caf::actor_system actors;
  caf::scheduler::test_coordinator* by_hand = nullptr;
  std::shared_ptr<gate> inlets = std::make_shared<gate>();
  std::atomic<std::uint32_t> last_number{0};
  std::atomic<bool> closing{false};
  std::mutex living_mutex;
  std::unordered_map<std::string_view, address> living;
};

const std::string& name_of(const address& who) {
  return who->name;
}

address alias_of(const address& real, std::string label) {
  return std::make_shared<endpoint>(endpoint{real->name, real->handle, std::move(label)});
}

runtime::runtime(scheduling how) : system_(std::make_unique<system>(how == scheduling::threads)) {}

runtime::~runtime() = default;

void runtime::install(std::unique_ptr<actor> recorder, std::unique_ptr<actor> head, tracing traced) {
  traced_ = traced;
  recorder_ = spawn_blocking("recorder", std::move(recorder));
  head_ = spawn("fixture", std::move(head));
}

address runtime::spawn_blocking(std::string name, std::unique_ptr<actor> behaviour) {
  return launch(std::move(name), std::move(behaviour), system_->by_hand == nullptr);
}

ticket runtime::ticket_from(const address& issuer, std::uint64_t number) {
  return {0, issuer->number, number};
}

address runtime::spawn(std::string name, std::unique_ptr<actor> behaviour) {
  return launch(std::move(name), std::move(behaviour), false);
}

address runtime::launch(std::string name, std::unique_ptr<actor> behaviour, bool own_thread) {
  auto born = std::make_shared<endpoint>(endpoint{std::move(name)});
  behaviour->runtime_ = this;
  behaviour->self_ = born;
  born->number = behaviour->number_ = ++system_->last_number;
  born->run = behaviour->run_;
  const std::shared_ptr<actor> state = std::move(behaviour);
  born->handle = own_thread ? system_->actors.spawn<hosted_actor, caf::detached>(this, state)
                            : system_->actors.spawn<hosted_actor, caf::lazy_init>(this, state);
  const std::lock_guard guard(system_->living_mutex);
  if (!system_->living.emplace(born->name, born).second)
    throw std::logic_error("two actors are named " + born->name);
  if (system_->closing) caf::anon_send_exit(born->handle, caf::exit_reason::user_shutdown);
  return born;
}

address runtime::find(const std::string& name) const {
  const std::lock_guard guard(system_->living_mutex);
  const auto found = system_->living.find(name);
  return found == system_->living.end() ? nullptr : found->second;
}

void runtime::enqueue(const address& to, envelope letter) {
  caf::anon_send(to->handle, std::move(letter));
}

void runtime::post(const address& to, message body) {
  enqueue(to, {nullptr, std::move(body)});
}

inlet runtime::inlet_to(const address& to) {
  return [this, gate = system_->inlets, target = std::weak_ptr(to)](message body) {
    const std::shared_lock guard(gate->mutex);
    if (!gate->open) return;
    if (const auto alive = target.lock()) post(alive, std::move(body));
  };
}

std::size_t runtime::runnable() const {
  return system_->by_hand->jobs.size();
}

void runtime::run_one(std::size_t nth) {
  auto& jobs = system_->by_hand->jobs;
  std::swap(jobs.front(), jobs[nth]);
  system_->by_hand->run_once();
}

void runtime::describe_turn(actor& self, const envelope& arrived) const {
  self.turn_.actor = self.self()->name;
  self.turn_.message = tag_of(arrived.body);
  self.turn_.planted = arrived.planted;
  if (self.run_ != 0 && !std::exchange(self.has_taken_a_turn_, true)) self.turn_.birth = self.birth();
  if (!arrived.sender) {
    self.turn_.input = input_to_json(arrived.body);
  } else if (arrived.sender->run == self.run_) {
    self.turn_.sender = arrived.sender->name;
  } else {
    self.turn_.input = wire::encode_for_job(arrived.body);
    if (const auto* ended = arrived.body.as<plugin::done>()) self.turn_.call = ended->facts;
  }
}

void runtime::handle(actor& self, envelope& arrived) {
  self.is_being_killed_ = is_any<outside::crash>(arrived.body);
  const auto failure_of_try = [&]() -> std::optional<std::string> {
    try {
      if (arrived.planted-- > 0) throw std::runtime_error(std::string(outside::crash::cause));
      self.dispatch(arrived.body);
      return {};
    } catch (const std::exception& failure) {
      self.deferred_.clear();
      return failure.what();
    }
  };
  const auto failure = failure_of_try();
  if (!failure) return;
  self.fail(*failure);
  if (self.tries_again() && !self.quitting_ && failure_of_try()) self.abandon_message(arrived.body);
  // A timer whose message is lost would otherwise count as armed for ever.
  if (const auto* fired = arrived.body.as<outside::timer_fired>()) self.armed_timers_.erase(fired->number);
  try {
    self.run_deferred();
  } catch (const std::exception&) {
    self.deferred_.clear();
  }
}

bool runtime::take_turn(actor& self, envelope& arrived) {
  if (system_->closing || (self.realm_ && self.realm_->ended)) return true;
  const auto* fired = arrived.body.as<outside::timer_fired>();
  if (fired != nullptr && !self.armed_timers_.contains(fired->number)) return true;
  const auto me = self.self();
  before_turn(self, arrived);
  self.turn_.t = now();
  const bool traced = self.is_traced() && me != recorder_;
  if (traced) describe_turn(self, arrived);
  self.sender_ = std::move(arrived.sender);
  self.addressed_as_ = std::move(arrived.label);
  handle(self, arrived);
  self.sender_.reset();

  after_turn(self.turn_);
  if (traced || !self.turn_.events.empty() || !self.turn_.samples.empty() || !self.turn_.receipts.empty()) {
    const auto head = self.realm_ ? self.supervisor() : nullptr;
    self.turn_.run = self.run_;
    // A gateway learns only in its first turn that it is no part of the trace.
    if (self.realm_) self.turn_.actor.clear();
    enqueue(head && head != me ? head : recorder_, {nullptr, std::exchange(self.turn_, {})});
  }
  // Its name is free before anybody can learn that it has ended.
  if (self.quitting_) {
    const std::lock_guard guard(system_->living_mutex);
    system_->living.erase(me->name);
  }
  for (auto& [to, body] : self.outbox_) deliver(to, {me, std::move(body), to->label});
  self.outbox_.clear();
  return !self.quitting_;
}

void runtime::shut_down() {
  {
    const std::unique_lock guard(system_->inlets->mutex);
    system_->inlets->open = false;
  }
  {
    const std::lock_guard guard(system_->living_mutex);
    system_->closing = true;
    for (const auto& [name, who] : system_->living)
      caf::anon_send_exit(who->handle, caf::exit_reason::user_shutdown);
  }
  if (system_->by_hand != nullptr) system_->by_hand->run();
  system_->actors.await_all_actors_done();
  follow_on_policy::await_lent_threads();
  system_->living.clear();
  recorder_.reset();
  head_.reset();
}

}  // namespace troupe
