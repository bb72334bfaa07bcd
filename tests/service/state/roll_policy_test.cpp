#include "service/state/roll_policy.hpp"
#include "tests/support/catch.hpp"

namespace troupe::service {
namespace {

using namespace std::chrono_literals;

constexpr bool while_idle = true;
constexpr bool while_busy = false;

TEST_CASE("an old run rolls over when idle, and one twice as old holds starts") {
  roll_policy policy({.age = 60min});
  policy.begin_run(10min);
  CHECK_FALSE(policy.holds_starts(500min, while_idle));  // It has no job, and so nothing to seal.
  policy.count_job(1s);
  CHECK_FALSE(policy.holds_starts(69min, while_idle));
  CHECK(policy.next_review(69min) == 70min);
  CHECK(policy.holds_starts(70min, while_idle));
  CHECK_FALSE(policy.holds_starts(70min, while_busy));
  CHECK(policy.next_review(70min) == 130min);
  CHECK(policy.holds_starts(130min, while_busy));
}

TEST_CASE("samples alone roll a run over, but a standing alarm puts that off") {
  roll_policy policy({.bytes = 100});
  policy.count_bytes(100);
  CHECK(policy.holds_starts(0s, while_idle));
  policy.set_alarm_standing(true);
  CHECK_FALSE(policy.holds_starts(0s, while_idle));
  policy.set_alarm_standing(false);
  CHECK(policy.holds_starts(0s, while_idle));
  policy.begin_run(1s);
  CHECK_FALSE(policy.holds_starts(1s, while_idle));
}

TEST_CASE("only a new station file ends a run in which an alarm stands") {
  roll_policy policy({.bytes = 100});
  policy.set_alarm_standing(true);
  policy.count_bytes(200);
  policy.want_fresh_run();
  policy.press(true);
  CHECK_FALSE(policy.holds_starts(0s, while_idle));
  policy.set_station_waiting(true);
  CHECK(policy.holds_starts(0s, while_idle));
}

TEST_CASE("starts are held for about one typical job, and then left alone for ten") {
  roll_policy policy({});
  CHECK(policy.patience() == 5s);
  for (const auto took : {40s, 40s, 3600s, 40s}) policy.count_job(took);
  CHECK(policy.patience() == 50s);
  policy.press(true);
  CHECK(policy.holds_starts(0s, while_busy));
  policy.give_up_holding(50s);
  CHECK_FALSE(policy.holds_starts(549s, while_busy));
  CHECK(policy.holds_starts(549s, while_idle));
  CHECK(policy.holds_starts(550s, while_busy));
}

}  // namespace
}  // namespace troupe::service
