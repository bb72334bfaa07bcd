#pragma once

#include <memory>
#include <string>

#include "actors/runtime/actor.hpp"

namespace troupe {

struct envelope {
  /// Null for a message from outside.
  address sender;
  message body;
  /// The label of the alias that it was sent to.
  std::string label;
  /// How many exceptions to throw in place of handling it, for `stress --faults`.
  int planted = 0;
};

class network;

const std::string& name_of(const address& who);

/// Whose every turn is recorded, and not only those that emit something.
enum class tracing : std::uint8_t {
  nobody,
  everything,
  /// Under `serve` the other actors outlive a run, so all that they send a job counts as coming from outside.
  jobs
};

/// Lets any thread post to one actor, and does nothing once the actor or the run has ended.
using inlet = std::function<void(message)>;

/// A CAF actor system and a clock. Subclasses decide how time passes and in which order actors run.
class runtime {
 public:
  runtime(const runtime&) = delete;
  runtime& operator=(const runtime&) = delete;
  virtual ~runtime();

  /// Starts the two actors that the runtime itself talks to. The head is a fixture, or a node's gateway.
  void install(std::unique_ptr<actor> recorder, std::unique_ptr<actor> head, tracing traced);

  address spawn(std::string name, std::unique_ptr<actor> behaviour);
  /// For an actor that works with files, and so must not hold a scheduler's thread.
  address spawn_blocking(std::string name, std::unique_ptr<actor> behaviour);
  const address& head() const { return head_; }
  const address& recorder() const { return recorder_; }
  tracing traces() const { return traced_; }

  /// Null where no node is named, and in a replay. Set it before `install`.
  const std::shared_ptr<network>& net() const { return network_; }
  void use_network(std::shared_ptr<network> chosen) { network_ = std::move(chosen); }

  virtual duration now() const = 0;
  virtual bool is_virtual() const = 0;

  /// Delivers a message from outside.
  virtual void post(const address& to, message body);
  virtual deadline_key post_at(duration due, const address& to, message body, bool periodic) = 0;
  virtual void cancel(const deadline_key& key) = 0;
  inlet inlet_to(const address& to);

  /// Runs one turn. Only CAF calls this. Returns false when the actor has quit.
  bool take_turn(actor& self, envelope& arrived);

 protected:
  enum class scheduling { threads, by_hand };

  explicit runtime(scheduling how);

  /// Ends all actors. A subclass calls it first thing in its destructor, since actors cancel their timers.
  void shut_down();

  void enqueue(const address& to, envelope letter);
  address find(const std::string& name) const;
  /// A ticket as that actor would have issued it.
  static ticket ticket_from(const address& issuer, std::uint64_t number);

  /// With `by_hand`: how many actors have mail, and one turn of the nth of them.
  std::size_t runnable() const;
  void run_one(std::size_t nth);

  /// Delivers a message from one actor to another.
  virtual void deliver(const address& to, envelope letter) { enqueue(to, std::move(letter)); }

  /// Called as a turn begins; it may replace the message.
  virtual void before_turn(const actor& /*self*/, envelope& /*arrived*/) {}
  virtual void after_turn(const turn& /*taken*/) {}

 private:
  struct system;

  address launch(std::string name, std::unique_ptr<actor> behaviour, bool own_thread);
  static void handle(actor& self, envelope& arrived);
  void describe_turn(actor& self, const envelope& arrived) const;

  std::shared_ptr<network> network_;
  std::unique_ptr<system> system_;
  address recorder_;
  address head_;
  tracing traced_ = tracing::nobody;
};

}  // namespace troupe
