#include "actors/nodes/node_session.hpp"

#include <fmt/format.h>

#include "messages/wire.hpp"

namespace troupe {
namespace {

constexpr duration redial_pause = std::chrono::milliseconds(250);
/// A little longer than the network's own limit, whose failure says more.
constexpr duration greeting_limit = std::chrono::milliseconds(3500);

}  // namespace

node_session::node_session(actor& owner, const node_spec& peer, json hello, listener told)
    : owner_(&owner),
      peer_(&peer),
      hello_(std::move(hello)),
      told_(std::move(told)),
      next_(owner, true),
      expiry_(owner, true) {}

void node_session::start(std::function<std::shared_ptr<connection>(std::uint64_t)> dial_with) {
  dial_ = std::move(dial_with);
  dial();
}

void node_session::dial() {
  state_ = state::greeting;
  connection_ = dial_(++number_);
  greeted_at_ = owner_->now();
  send(hello_, true);
  expiry_.start(greeting_limit, [this] { fail("it does not answer"); });
}

void node_session::redial() {
  if (state_ != state::idle) return;
  state_ = state::resting;
  next_.start(redial_pause, [this] { dial(); });
}

void node_session::close() {
  state_ = state::closed;
  connection_.reset();
  next_.cancel();
  expiry_.cancel();
}

void node_session::send(const json& frame, bool routine) {
  if (connection_) connection_->send(wire::text_of(frame), routine);
}

void node_session::hear(const outside::wire& news) {
  if (news.number != number_ || (state_ != state::greeting && state_ != state::up)) return;
  if (news.what == outside::wire::closed) return fail(news.text);
  try {
    auto frame = parse_exact(news.text);
    take(frame);
  } catch (const std::exception& failure) {
    fail(fmt::format("what it sent is not Troupe's protocol: {:.200}", failure.what()));
  }
}

void node_session::take(json& frame) {
  const auto kind = text_member(frame, "is");
  if (kind == "refused") return fail(text_member(frame, "reason"));
  if (state_ == state::up)
    return kind == "beat" ? renew(duration(frame.at("sent").get<std::int64_t>())) : told_.frame(frame);
  if (frame.at("troupe") != wire::version) {
    return fail(fmt::format(
        "it speaks version {} of the protocol, and this station version {}; install one release on both",
        to_text(frame.at("troupe")), wire::version));
  }
  times_.timeout = std::clamp<duration>(duration(frame.at("timeout_ns").get<std::int64_t>()),
                                        std::chrono::milliseconds(6), longest_duration / 4);
  if (owner_->now() >= greeted_at_ + times_.lease()) return fail("it answered too slowly");
  state_ = state::up;
  renew(greeted_at_);
  beat();
  told_.joined(frame);
}

void node_session::beat() {
  send({{"is", "beat"}, {"sent", owner_->now().count()}}, true);
  next_.start(times_.heartbeat(), [this] {
    check_lease();
    if (is_up()) beat();
  });
}

/// The lease runs from the sending, since the node can only have heard it later.
void node_session::renew(duration sent) {
  lease_ends_ = std::min(sent, owner_->now()) + times_.lease();
  expiry_.start_at(lease_ends_, [this] { check_lease(); });
}

void node_session::check_lease() {
  if (is_up() && owner_->now() >= lease_ends_)
    fail(fmt::format("no heartbeat was answered for {:.3g} s", to_seconds(times_.lease())));
}

void node_session::fail(std::string cause) {
  if (state_ != state::greeting && state_ != state::up) return;
  was_lost_ = is_up();
  close();
  state_ = state::idle;
  cause_ = std::move(cause);
  told_.failed(was_lost_);
}

std::string node_session::trouble() const {
  return fmt::format("node '{}' at {} {}: {}", peer_->name, peer_->address.text(),
                     was_lost_ ? "was lost" : "cannot be reached", cause_);
}

}  // namespace troupe
