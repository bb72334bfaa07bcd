#include "drivers/instruments/wire.hpp"

#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <map>

namespace troupe::instruments {
namespace {

constexpr int broken_events = POLLHUP | POLLERR | POLLNVAL;

}  // namespace

wire::turn::turn(std::shared_ptr<wire> wanted, const exchange& current) : wire_(std::move(wanted)) {
  {
    const std::lock_guard lock(wire_->mutex_);
    wire_->waiting_.push_back(&granted_);
    if (wire_->waiting_.size() == 1) return;
  }
  try {
    if (current.wait(granted_.number(), POLLIN, current.overdue_at()) == 0) {
      move_up();
      current.wait(granted_.number(), POLLIN);
    }
  } catch (...) {
    leave();
    throw;
  }
  // In C++ a wake-up through poll orders no memory. The mutex makes the last holder's changes visible.
  const std::lock_guard lock(wire_->mutex_);
}

void wire::turn::move_up() {
  const std::lock_guard lock(wire_->mutex_);
  auto& waiting = wire_->waiting_;
  const auto own = std::find(waiting.begin(), waiting.end(), &granted_);
  if (own != waiting.begin()) std::rotate(waiting.begin() + 1, own, own + 1);
}

void wire::turn::leave() {
  const std::lock_guard lock(wire_->mutex_);
  const bool held = wire_->waiting_.front() == &granted_;
  std::erase(wire_->waiting_, &granted_);
  if (held && !wire_->waiting_.empty()) wire_->waiting_.front()->signal();
}

std::shared_ptr<wire> wire::named(const std::string& name) {
  static std::mutex mutex;
  static std::map<std::string, std::weak_ptr<wire>> wires;
  const std::lock_guard lock(mutex);
  std::erase_if(wires, [](const auto& entry) { return entry.second.expired(); });
  auto found = wires[name].lock();
  if (!found) wires[name] = found = std::make_shared<wire>();
  return found;
}

bool wire::is_open() {
  if (!connection_) return false;
  pollfd watched{connection_->number(), POLLRDHUP, 0};
  if (::poll(&watched, 1, 0) > 0) close();
  return connection_ != nullptr;
}

void wire::open(const endpoint& place, exchange& current) {
  close();
  connection_ = place.is_tcp() ? connect_tcp(place, current) : open_serial(place.name, place.line);
  place_ = place;
  ++openings_;
}

void wire::reconnect(exchange& current) {
  // Otherwise a query on the new connection could overtake a command on the old one.
  ::shutdown(connection_->number(), SHUT_WR);
  current.wait(connection_->number(), POLLRDHUP, now() + std::chrono::milliseconds(250));
  open(endpoint(place_), current);
}

void wire::use_serial_settings(const serial_settings& line) {
  if (line == place_.line) return;
  // A failure may leave half of the settings applied, so that they match no plugin's.
  place_.line.baud = 0;
  connection_->configure(line);
  place_.line = line;
}

void wire::send(std::string_view bytes, exchange& current) {
  while (!bytes.empty()) {
    if ((current.wait(connection_->number(), POLLOUT) & broken_events) != 0) lose_connection();
    current.check();
    bytes.remove_prefix(connection_->write_some(bytes));
  }
}

void wire::await_delivery(exchange& current) {
  current.awaiting("the instrument did not take the command");
  // No event tells of an empty output queue.
  constexpr auto interval = std::chrono::milliseconds(1);
  while (connection_->is_sending()) {
    if (current.wait(connection_->number(), 0, now() + interval) != 0 && connection_->is_sending())
      lose_connection();
  }
}

bool wire::receive(const exchange& current, instant until) {
  std::array<char, 16384> chunk;
  for (;;) {
    const auto events = current.wait(connection_->number(), POLLIN, until);
    if (events == 0) return false;
    const auto count = connection_->read_some(chunk);
    input.append(chunk.data(), count);
    if (count > 0) return true;
    if ((events & broken_events) != 0) lose_connection();
  }
}

std::string wire::discard_input(const exchange& current) {
  constexpr std::size_t most_kept = 200;
  while (receive(current, now())) input.resize(std::min(input.size(), most_kept));
  return std::exchange(input, {});
}

void wire::recover_from(const fault& cause) {
  if (!is_open()) return;
  // A command that is merely stopped is left to finish on a serial line: half of one would spoil the next.
  const bool gives_up = place_.is_tcp() || cause.status == call_status::timeout;
  if (gives_up && connection_->is_sending()) connection_->discard_output();
  if (place_.is_tcp()) close();
}

void wire::lose_connection() {
  close();
  throw fault("the connection was lost; check the cable and the power");
}

void wire::close() {
  connection_.reset();
  input.clear();
}

}  // namespace troupe::instruments
