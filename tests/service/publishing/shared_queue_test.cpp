#include "service/state/shared_queue.hpp"

#include <future>
#include <string>

#include "service/state/event_log.hpp"
#include "tests/support/catch.hpp"

using namespace troupe::service;

TEST_CASE("a copy of a shared queue stays as it was while the original moves on") {
  shared_queue<std::string> queue;
  std::vector<std::future<bool>> readers;
  for (int next = 0; next < 5000; ++next) {
    queue.push_back(std::to_string(next));
    if (queue.size() > 200) queue.pop_front();
    if (next % 97 != 0) continue;
    readers.push_back(std::async(std::launch::async, [copy = queue, last = next] {
      auto expected = last + 1 - static_cast<int>(copy.size());
      for (const auto& entry : copy.entries()) {
        if (entry != std::to_string(expected++)) return false;
      }
      return expected == last + 1;
    }));
  }
  for (auto& reader : readers) CHECK(reader.get());
  CHECK(queue.front() == "4800");
  CHECK(queue.back() == "4999");
}

TEST_CASE("an event log drops its oldest entries, and resumes after any id") {
  event_log log(10);
  for (std::uint64_t id = 2; id <= 200; id += 2) log.add(id, "ab");
  std::vector<std::uint64_t> seen;
  log.each_after(195, [&](const event_log::entry& one) {
    seen.push_back(one.id);
    return true;
  });
  CHECK(seen == std::vector<std::uint64_t>{196, 198, 200});
  CHECK(log.last_dropped() == 190);
}
