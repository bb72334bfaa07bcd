#include "actors/nodes/hosted_things.hpp"

#include <fmt/format.h>

#include "actors/resources/resources.hpp"

namespace troupe {

address hosted_things::claimable(const std::string& label) {
  constexpr std::size_t most_claimables = 100'000;
  if (const auto known = claimables_.find(label); known != claimables_.end()) return known->second;
  if (claimables_.size() == most_claimables) return nullptr;
  return claimables_[label] =
             gateway_->spawn(label, hosted::kind_of(label) == hosted::lock ? make_lock(hosted::name_in(label))
                                                                           : make_pool_station());
}

std::string hosted_things::next_token() {
  return fmt::format("{:x}-{}", incarnation_, next_number());
}

}  // namespace troupe
