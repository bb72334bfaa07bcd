#include "actors/fixture/order_book.hpp"
#include "actors/fixture/start_queue.hpp"
#include "sequences/running/job_phases.hpp"
#include "tests/support/catch.hpp"

namespace troupe::testing {

TEST_CASE("every way through a job's phases passes a securing phase after teardown, and ends") {
  for (auto start = job_phase::initialising; start != job_phase::finished;
       start = transitions_from(start).when_done) {
    const auto& ways = transitions_from(start);
    for (auto phase : {start, ways.after_death, ways.after_many_deaths}) {
      bool secures = false;
      for (int moves = 0; moves < 14 && phase != job_phase::finished; ++moves) {
        secures = secures || phase == job_phase::securing_last;
        phase = transitions_from(phase).when_done;
      }
      CHECK((secures && phase == job_phase::finished));
    }
    CHECK(transitions_from(ways.after_death).teardown_has_begun == ways.teardown_has_begun);
  }
}

TEST_CASE("a batch with shared steps has the fixture to itself, across runs too") {
  const auto any = [](const due_unit&) { return true; };
  start_queue due;
  due.add({.slot = 1, .cycle = 1, .run = 1, .owns_the_fixture = true});
  due.add({.slot = 2, .cycle = 1, .run = 2});
  CHECK(due.next(any).value().slot == 1);
  CHECK(!due.next(any));
  due.finish(1);
  CHECK(due.next(any).value().slot == 2);
  CHECK(due.has_room_for(false));
  CHECK(!due.has_room_for(true));
}

TEST_CASE("a unit that is held back lets later ones start, unless units go one at a time") {
  for (const bool runs_alone : {false, true}) {
    start_queue due;
    for (const int slot : {1, 2}) due.add({.slot = slot, .cycle = 1, .runs_alone = runs_alone});
    CHECK(due.next([](const due_unit& unit) { return unit.slot != 1; }).has_value() != runs_alone);
  }
}

TEST_CASE("the order book gives out spare serials in turn, and keeps a batch until it is admitted") {
  order_book orders({"S1"});
  orders.load({"a", "LOADED"});
  const auto queued = orders.queue({{"a"}, {"b"}, {"c", "OWN"}}, false);
  CHECK((queued[0].serial == "S1" && queued[1].serial.empty() && queued[2].serial == "OWN"));
  CHECK(orders.loaded().empty());
  CHECK(orders.remove("b"));
  CHECK(!orders.remove("b"));
  orders.offer([](const order_book::batch&) { return false; });
  CHECK(orders.is_queued("a"));
  orders.offer([](const order_book::batch& units) { return units.size() == 2; });
  CHECK(!orders.is_queued("a"));
}

}  // namespace troupe::testing
