#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace troupe {

/// Numbers the jobs of a process from 1. All other actors are 0.
using job_id = std::uint32_t;

/// Names one request, and is repeated in each reply to it. A reply whose ticket is no longer open is dropped.
///
/// Every message also has a `tag`. Traces store these, so a tag is never renamed or given another meaning.
struct ticket {
  job_id job = 0;
  std::uint32_t issuer = 0;
  std::uint64_t number = 0;

  bool operator==(const ticket&) const = default;
};

struct ticket_hash {
  std::size_t operator()(const ticket& id) const {
    return std::hash<std::uint64_t>()(id.number * 1'000'003U + id.issuer);
  }
};

/// The reply to a request that returns nothing.
struct acknowledged {
  static constexpr std::string_view tag = "acknowledged";
  ticket id;
};

}  // namespace troupe
