#include "drivers/instruments/exchange.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <array>
#include <system_error>

#include "config/text.hpp"

namespace troupe::instruments {

std::string system_message(std::string_view what, int error) {
  return fmt::format("{}: {}", what, std::generic_category().message(error));
}

std::string excerpt(std::string_view bytes) {
  constexpr std::size_t most_shown = 120;
  std::string shown;
  for (const char letter : printable(bytes.substr(0, most_shown))) {
    shown += letter == '\n' ? std::string("\\n") : std::string(1, letter);
  }
  return fmt::format("'{}{}'", shown, bytes.size() > most_shown ? "..." : "");
}

descriptor::~descriptor() {
  if (number_ >= 0) ::close(number_);
}

wakeup::wakeup() : event_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (number() < 0) throw fault(system_message("cannot make an event", errno));
}

void wakeup::signal() const {
  ::eventfd_write(number(), 1);
}

void wakeup::clear() const {
  eventfd_t count = 0;
  ::eventfd_read(number(), &count);
}

void exchange::start_clock(duration allowed) {
  allowed_ = std::min(allowed, longest_duration);
  deadline_ = now() + allowed_;
}

void exchange::check() const {
  if (const auto stop_at = stop_at_->load(); now() >= stop_at)
    throw fault((stop_at == stopped ? "stopped: " : "it had to make way for a write: ") + missing_);
  if (now() < deadline_) return;
  throw fault(fmt::format("timed out after {} s: {}", to_seconds(allowed_), missing_), call_status::timeout);
}

int exchange::wait(int number, short events, instant until) const {
  using std::chrono::milliseconds;
  for (;;) {
    check();
    const auto wake_at = std::min({until, deadline_, stop_at_->load()});
    const auto left = std::clamp<duration>(wake_at - now(), {}, std::chrono::hours(1));
    std::array<pollfd, 2> watched{{{number, events, 0}, {interruption_.number(), POLLIN, 0}}};
    const auto rounded_up = static_cast<int>(std::chrono::ceil<milliseconds>(left).count());
    if (::poll(watched.data(), watched.size(), rounded_up) < 0 && errno != EINTR) {
      throw fault(system_message("cannot wait", errno));
    }
    if (watched[1].revents != 0) interruption_.clear();
    if (watched[0].revents != 0) return watched[0].revents;
    if (now() >= until) return 0;
  }
}

}  // namespace troupe::instruments
