#include "actors/nodes/hosted_things.hpp"

#include <fmt/format.h>

#include "actors/resources/resources.hpp"

namespace troupe {

address hosted_things::take(const std::string& label) {
  constexpr std::size_t most_claimables = 100'000;
  if (claimables_.size() >= most_claimables && !claimables_.contains(label)) return nullptr;
  return claimables_.take(label, [&] {
    return hosted::kind_of(label) == hosted::lock ? make_lock(hosted::name_in(label)) : make_pool_station();
  });
}

std::string hosted_things::next_token() {
  return fmt::format("{:x}-{}", incarnation_, next_number());
}

}  // namespace troupe
