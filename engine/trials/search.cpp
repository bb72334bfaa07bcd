#include "engine/trials/search.hpp"

#include <atomic>
#include <future>
#include <thread>

namespace troupe {

std::optional<failing_seed> search_seeds(const stress_subject& subject, seed_range seeds,
                                         std::string_view rule,
                                         const std::function<void(std::uint64_t)>& progress) {
  std::atomic<std::uint64_t> next{0};
  std::atomic<std::uint64_t> done{0};
  std::atomic<bool> found_one{false};
  // Seeds are handed out in order and each is finished, so every seed below a failing one has been tried.
  const auto work = [&]() -> std::optional<failing_seed> {
    diagnostics found;
    trial_runner runner(subject, found);
    while (!found_one && !found.has_errors()) {
      const auto offset = next++;
      if (offset >= seeds.count) break;
      auto findings = runner.run(seeds.first + offset);
      ++done;
      if (findings.empty() || (!rule.empty() && findings.front().rule != rule)) continue;
      found_one = true;
      return failing_seed{seeds.first + offset, std::move(findings), subject.recipe.slots};
    }
    return {};
  };
  std::vector<std::future<std::optional<failing_seed>>> workers;
  const auto cores = std::max(1U, std::thread::hardware_concurrency());
  while (workers.size() < std::min<std::uint64_t>(cores, seeds.count))
    workers.push_back(std::async(std::launch::async, work));

  std::optional<failing_seed> lowest;
  for (auto& worker : workers) {
    while (worker.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
      if (progress) progress(done);
    }
    auto result = worker.get();
    if (result && (!lowest || result->seed < lowest->seed)) lowest = std::move(result);
  }
  return lowest;
}

failing_seed with_fewest_slots(stress_subject subject, failing_seed found, std::size_t slots,
                               std::uint64_t seeds_each) {
  const auto rule = found.findings.front().rule;
  const auto shows_at = [&](std::size_t fewer) {
    subject.recipe.slots = static_cast<std::int64_t>(fewer);
    auto smaller = search_seeds(subject, {found.seed, 1}, rule);
    if (!smaller) smaller = search_seeds(subject, {0, seeds_each}, rule);
    if (smaller) found = std::move(*smaller);
    return smaller.has_value();
  };
  // Small counts are cheap and likeliest, so each gets a try; beyond them, bisect.
  constexpr std::size_t tried_one_by_one = 8;
  std::size_t clean = 0;
  while (clean + 1 < slots) {
    const auto fewer = clean < tried_one_by_one ? clean + 1 : std::min(2 * clean, (clean + slots) / 2);
    (shows_at(fewer) ? slots : clean) = fewer;
  }
  return found;
}

}  // namespace troupe
