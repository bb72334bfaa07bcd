#pragma once

#include "engine/trials/trial.hpp"

namespace troupe {

struct failing_seed {
  std::uint64_t seed = 0;
  std::vector<finding> findings;
  /// Empty for the subject's own slots.
  std::optional<std::int64_t> slots;
};

struct seed_range {
  std::uint64_t first = 0;
  std::uint64_t count = 0;
};

/// Tries the seeds on all cores, and returns the lowest that fails; with `rule`, the lowest that fails so.
/// `progress` is called on this thread with how many are done.
std::optional<failing_seed> search_seeds(const stress_subject& subject, seed_range seeds,
                                         std::string_view rule = {},
                                         const std::function<void(std::uint64_t)>& progress = {});

/// Looks for the same kind of finding with fewer than `slots` slots, trying up to `seeds_each` seeds for
/// each.
failing_seed with_fewest_slots(stress_subject subject, failing_seed found, std::size_t slots,
                               std::uint64_t seeds_each);

}  // namespace troupe
