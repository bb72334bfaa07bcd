#pragma once

#include <any>
#include <array>

#include "messages/barrier.hpp"
#include "messages/bench.hpp"
#include "messages/channel.hpp"
#include "messages/lock.hpp"
#include "messages/order.hpp"
#include "messages/outside.hpp"
#include "messages/plugin.hpp"
#include "messages/pool.hpp"
#include "messages/prompt.hpp"
#include "messages/record.hpp"
#include "messages/remote.hpp"
#include "messages/sharing.hpp"
#include "messages/supervision.hpp"
#include "messages/task.hpp"
#include "messages/turn.hpp"

namespace troupe {

template <class... Bodies>
struct body_list {};

/// All that one actor can say to another.
using message_bodies =
    body_list<acknowledged, turn, lock::acquire, lock::granted, lock::release, lock::released, pool::request,
              pool::queued, pool::offer, pool::leave, plugin::call, plugin::stop, plugin::news, plugin::done,
              task::begin, task::stop, task::ended, task::dismiss, prompt::show, prompt::withdraw,
              prompt::closed, prompt::update, sharing::join, sharing::lead, sharing::report, sharing::adopt,
              sharing::give_way, barrier::convene, barrier::reach, barrier::held, barrier::pass,
              barrier::complete, barrier::leave, channel::write, channel::secure, channel::written,
              channel::peek, channel::latest, channel::watch, channel::unwatch, channel::subscribe,
              channel::sample, channel::lock_out, safety::suspend, safety::restore, safety::alarm,
              supervision::begin, supervision::retire, supervision::abort, supervision::stall,
              supervision::job_died, supervision::evict, outside::timer_fired, outside::driver_replied,
              outside::driver_logged, outside::driver_notified, outside::answered, outside::start,
              outside::abort_slot, outside::finish, outside::verdict_kept, outside::crash, outside::wire,
              remote::enrol, remote::lost, remote::confirm, remote::farewell, bench::open, bench::opened,
              bench::equip, bench::equipped, bench::take_back, bench::rest, bench::sweep, bench::debts,
              bench::renew, bench::close, bench::hurry, bench::closed, order::start, order::load,
              order::abort, order::answer, order::aim, order::dismiss, order::look, order::change_plan,
              record::open, record::opened, record::spent, lock::overdue, lock::patience, lock::inquire,
              lock::holder_news, plugin::overdue, plugin::patience, plugin::died, channel::settle,
              channel::settled, channel::debt, safety::review, safety::reviewed, supervision::job_ended,
              supervision::doubt, supervision::dismiss, outside::driver_died, outside::echo, outside::birth>;

/// The place of a kind of message in the list. It does not compile for any other type.
template <class Body, class... Bodies>
consteval std::size_t place_in(body_list<Bodies...> /*all*/) {
  constexpr std::array matches{__is_same(Body, Bodies)...};
  std::size_t place = 0;
  while (!matches.at(place)) ++place;
  return place;
}

/// One of `message_bodies`. A `std::variant` of so many kinds took a third of the time to compile each actor.
class message {
 public:
  template <class Body>
  requires requires { Body::tag; }
  message(Body body) : place_(place_in<Body>(message_bodies())), body_(std::move(body)) {}
  message() : message(acknowledged{}) {}

  /// Its place in `message_bodies`.
  std::size_t index() const { return place_; }

  /// Null if it is of another kind.
  template <class Body>
  Body* as() {
    return place_ == place_in<Body>(message_bodies()) ? std::any_cast<Body>(&body_) : nullptr;
  }
  template <class Body>
  const Body* as() const {
    return place_ == place_in<Body>(message_bodies()) ? std::any_cast<Body>(&body_) : nullptr;
  }

  /// Throws if it is of another kind.
  template <class Body>
  Body& get() {
    return std::any_cast<Body&>(body_);
  }
  template <class Body>
  const Body& get() const {
    return std::any_cast<const Body&>(body_);
  }

 private:
  std::size_t place_ = 0;
  std::any body_;
};

template <class... Bodies>
bool is_any(const message& body) {
  return ((body.index() == place_in<Bodies>(message_bodies())) || ...);
}

std::string_view tag_of(const message& body);
std::vector<std::string_view> all_message_tags();

/// The message's ticket, or nullptr if it has none.
const ticket* ticket_of(const message& body);

/// A message from outside, as a trace holds it.
json input_to_json(const message& body);

/// The inverse, for any tag but a timer's. Throws if the tag is not one of an input or the fields are wrong.
message input_from_json(std::string_view tag, const json& input);

}  // namespace troupe
