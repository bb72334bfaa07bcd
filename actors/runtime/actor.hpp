#pragma once

#include <functional>
#include <memory>
#include <unordered_map>
#include <vector>

#include "messages/message.hpp"

namespace troupe {

struct endpoint;
class runtime;

/// A handle to an actor. A message to one that has ended is dropped.
using address = std::shared_ptr<const endpoint>;

/// Identifies something that the runtime will deliver later.
using deadline_key = std::pair<duration, std::uint64_t>;

/// A second handle to an actor, by which it can tell what the sender took it for. One link to a node stands
/// for all that is there in this way, so a job's messages keep their order.
address alias_of(const address& real, std::string label);

/// The actors of one node. Their events go to its gateway, which passes them on to the stations.
struct realm {
  /// Starts their names, since a simulation has several nodes in one runtime.
  std::string prefix;
  std::weak_ptr<const endpoint> head;
  /// Set when a simulated node dies.
  bool ended = false;
};

/// The state and behaviour of one CAF actor, without CAF's headers.
///
/// An actor handles one message at a time, in a turn. Time stands still during a turn, and what the actor
/// sends and emits leaves together at its end. It reads no clock and draws no random number, so the same
/// messages in the same order always give the same result.
class actor {
 public:
  actor() = default;
  actor(const actor&) = delete;
  actor& operator=(const actor&) = delete;
  virtual ~actor() = default;

  duration now() const { return turn_.t; }
  void send(const address& to, message body);
  void emit(event happened);
  void publish(channel_sample taken) { turn_.samples.push_back(std::move(taken)); }

  /// Gives an order's receipt once this turn's events are published.
  void give_receipt(order::origin from, order::receipt result = {});

  /// `name` is unique among the living and the same in a replay. `borrowed` lives as long as the child does.
  address spawn(std::string name, std::unique_ptr<actor> child, std::shared_ptr<const void> borrowed = {});
  /// Under `serve`, puts a job in one run. Its tasks follow it.
  void join_run(int run) { run_ = run; }

  /// Runs `action` later in this turn. State machines report their end this way, so that their owner may
  /// destroy them in the callback and never re-enters them.
  void defer(std::function<void()> action) { deferred_.push_back(std::move(action)); }

  /// The job that this actor works for, if any.
  virtual job_id job() const { return 0; }

  /// Whether `outside::crash` is survivable here, because a supervisor takes over.
  virtual bool is_supervised() const { return false; }

 protected:
  /// Gets every message that is not a reply to one of the actor's own tickets or a timer's.
  virtual void receive(message& body) = 0;

  /// Called after each message, and after all that it deferred.
  virtual void after_message() {}

  /// An exception ended the turn. By default the run is aborted with an error and the actor carries on.
  virtual void fail(const std::string& cause);
  /// Whether the message is tried once more after `fail`. Others recover from a lost message with the help of
  /// the actors that say yes, and nobody could help those.
  virtual bool tries_again() const { return false; }
  /// The second try has failed too.
  virtual void abandon_message(message& /*lost*/) {}

  /// Null for a message from outside.
  const address& sender() const { return sender_; }
  /// The label of the alias that the message was sent to, or empty.
  const std::string& addressed_as() const { return addressed_as_; }
  void reply(message body) { send(sender_, std::move(body)); }
  /// Whether this turn is that of an `outside::crash`.
  bool is_being_killed() const { return is_being_killed_; }
  void quit() { quitting_ = true; }

  runtime& host() const { return *runtime_; }
  address self() const { return self_.lock(); }
  /// The fixture, or on a node its gateway.
  address supervisor() const;
  /// Makes this actor the head of all that it spawns from now on.
  realm& found_realm(std::string prefix);
  bool is_traced() const;
  void trace_call(json call) { turn_.call = std::move(call); }
  /// Who a job is, so that the trace of one run can start it without a fixture.
  virtual json birth() const { return nullptr; }

 private:
  friend class runtime;
  friend class timer;
  friend class exchange;

  using reply_handler = std::function<void(message&)>;

  void dispatch(message& body);
  void run_deferred();

  std::shared_ptr<const void> borrowed_;
  runtime* runtime_ = nullptr;
  std::weak_ptr<const endpoint> self_;
  std::uint32_t number_ = 0;
  int run_ = 0;
  bool has_taken_a_turn_ = false;
  address sender_;
  std::string addressed_as_;
  std::shared_ptr<realm> realm_;
  turn turn_;
  std::vector<std::pair<address, message>> outbox_;
  std::vector<std::function<void()>> deferred_;
  std::unordered_map<std::uint64_t, std::shared_ptr<reply_handler>> open_tickets_;
  std::unordered_map<std::uint64_t, std::function<void()>> armed_timers_;
  std::uint64_t last_number_ = 0;
  bool is_being_killed_ = false;
  bool quitting_ = false;
};

[[noreturn]] void throw_unexpected(const message& body);

/// Routes each message to the overload of `Self::on` that takes it.
template <class Self>
class actor_of : public actor {
 protected:
  void receive(message& body) override {
    static constexpr auto by_place = handlers(message_bodies());
    by_place[body.index()](static_cast<Self&>(*this), body);
  }

 private:
  using handler = void (*)(Self&, message&);

  static void refuse(Self& /*self*/, message& body) { throw_unexpected(body); }

  template <class Body>
  static constexpr handler handler_of() {
    if constexpr (requires(Self & self, Body & content) { self.on(content); }) {
      return [](Self& self, message& body) { self.on(*body.as<Body>()); };
    } else {
      return &refuse;
    }
  }

  template <class... Bodies>
  static constexpr auto handlers(body_list<Bodies...> /*all*/) {
    return std::array{handler_of<Bodies>()...};
  }
};

/// Calls back in a later turn, unless it is cancelled, restarted or destroyed first.
class timer {
 public:
  /// A `periodic` timer only samples, so it does not keep a stuck simulation from ending.
  explicit timer(actor& owner, bool periodic = false) : owner_(&owner), periodic_(periodic) {}
  timer(const timer&) = delete;
  timer& operator=(const timer&) = delete;
  ~timer() { cancel(); }

  /// A delay that has saturated never ends.
  void start(duration delay, std::function<void()> action);
  void start_at(duration due, std::function<void()> action);
  void cancel();
  bool is_armed() const { return owner_->armed_timers_.contains(number_); }

 private:
  actor* owner_;
  bool periodic_;
  std::uint64_t number_ = 0;
  deadline_key key_;
};

/// One open ticket. Replies reach the handler until the exchange is closed, reopened or destroyed.
class exchange {
 public:
  explicit exchange(actor& owner) : owner_(&owner) {}
  exchange(const exchange&) = delete;
  exchange& operator=(const exchange&) = delete;
  ~exchange() { close(); }

  ticket open(std::function<void(message&)> handler);

  /// For a request with one reply: closes the exchange, then calls the handler.
  template <class Reply, class Handler>
  ticket expect(Handler handler) {
    return open([this, handler = std::move(handler)](message& body) mutable {
      close();
      handler(body.get<Reply>());
    });
  }

  /// Opens a ticket again that this actor issued and closed.
  void resume(const ticket& id, std::function<void(message&)> handler);

  void close();
  bool is_open() const { return open_; }
  const ticket& id() const { return id_; }

 private:
  actor* owner_;
  ticket id_;
  bool open_ = false;
};

/// Waits for one reply to each of several requests.
class gathering {
 public:
  explicit gathering(actor& owner) : owner_(&owner) {}

  /// A ticket for one more request.
  ticket add(std::function<void(message&)> on_reply = {});

  /// Calls back, deferred, when every reply is in. The gathering can then be used again.
  void then(std::function<void()> done);

 private:
  void finish_if_complete();

  actor* owner_;
  std::vector<std::unique_ptr<exchange>> requests_;
  std::size_t outstanding_ = 0;
  std::function<void()> done_;
};

}  // namespace troupe
