#include "records/sample_pace.hpp"

#include <algorithm>

namespace troupe {
namespace {

constexpr std::size_t remembered_pauses = 5;
/// One skipped sample is no outage, and nor is a hiccup of the machine.
constexpr double pauses_in_an_outage = 2.5;
constexpr double shortest_outage_s = 1;

}  // namespace

bool sample_pace::add(double time_s) {
  const bool ends_outage = time_s > stale_at_s().value_or(time_s);
  if (latest_s_) pauses_s_.push_back(time_s - *latest_s_);
  if (pauses_s_.size() > remembered_pauses) pauses_s_.pop_front();
  latest_s_ = time_s;
  return ends_outage;
}

std::optional<double> sample_pace::stale_at_s() const {
  if (!latest_s_) return {};
  const double usual_s = std::max(period_s_, pauses_s_.empty() ? 0 : std::ranges::min(pauses_s_));
  return *latest_s_ + std::max(shortest_outage_s, pauses_in_an_outage * usual_s);
}

}  // namespace troupe
