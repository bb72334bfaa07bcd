#include "service/state/live_line.hpp"

#include <fmt/format.h>

#include <random>

namespace troupe::service {

live_line::contents::contents(roll_limits limits, const std::vector<std::string>& serials)
    : state(fmt::format("{:08x}", std::random_device()())), orders(state, limits, serials) {}

void live_line::write(const event& happened) {
  const auto line = lock();
  line->orders.policy.count_bytes(line->state.apply(happened));
  line->orders.note(happened);
}

void live_line::sample(const channel_sample& taken) {
  constexpr std::size_t bytes_besides_name = 50;
  const auto line = lock();
  line->state.sample(taken);
  line->orders.policy.count_bytes(taken.channel.size() + bytes_besides_name);
}

void live_line::notify(const std::function<void(service_notices&)>& edit) {
  const auto line = lock();
  auto notices = line->state.notices();
  edit(notices);
  line->orders.policy.press(notices.plan_waiting);
  line->orders.policy.set_station_waiting(notices.station_waiting);
  line->state.set_notices(std::move(notices));
  line.announce();
}

}  // namespace troupe::service
