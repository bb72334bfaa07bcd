#include "records/audit/deadlock_finder.hpp"

#include "records/audit/auditor.hpp"
#include "tests/records/audit/event_script.hpp"
#include "tests/support/catch.hpp"

using namespace troupe;

namespace {

std::vector<finding> deadlocks_in(const std::string& script, bool is_simulated = true) {
  deadlock_finder reader;
  play(reader, (is_simulated ? "0 run.started {'simulated':true}\n" : "0 run.started\n") + script);
  return reader.finish();
}

/// Job a keeps q and asks for p; job b has p and asks for q.
const std::string crossed_locks = R"(
    0 lock.granted a keep {'resource':'q'}
    0 step.finished a keep
    0 lock.granted b both {'resource':'p'}
    0 lock.waiting b both {'resource':'q'}
    0 lock.waiting a use {'resource':'p'}
)";

/// A task of job a holds p, which a later step of a asks for.
const std::string own_task = R"(
    0 lock.granted a spawn {'resource':'p'}
    0 task.spawned a spawn {'task':'t','locks':['p']}
    0 step.finished a spawn
    0 lock.waiting a use {'resource':'p'}
)";

}  // namespace

TEST_CASE("A cycle of locks is reported with its jobs, steps and resources, though a timeout broke it") {
  const auto found = deadlocks_in(crossed_locks + R"(
      5 lock.released b both {'resource':'p'}
      5 lock.granted a use {'resource':'p'}
      5 lock.timeout b both {'resource':'q'})");
  REQUIRE(found.size() == 1);
  CHECK(found[0].rule == "deadlock");
  CHECK(found[0].broken_by_timeout);
  CHECK(found[0].events == std::vector<std::uint64_t>{2, 4, 5, 6});
  CHECK(
      found[0].message ==
      "b at step 'both' waits for lock 'q', held by a since step 'keep'; a at step 'use' waits for lock 'p', "
      "held by b since step 'both'; a lock timeout broke the cycle");
}

TEST_CASE("A cycle that an abort or nothing broke is not put down to a timeout") {
  for (const auto* end : {"", "9 lock.withdrawn a use {'resource':'p'}"}) {
    const auto found = deadlocks_in(crossed_locks + end);
    REQUIRE(found.size() == 1);
    CHECK_FALSE(found[0].broken_by_timeout);
  }
}

TEST_CASE("A real run's cycle is found even if its timeout is shorter than the allowance") {
  CHECK(deadlocks_in(crossed_locks + "0.1 lock.timeout a use {'resource':'p'}", false).size() == 1);
}

TEST_CASE("A release that is told of after the next request makes no cycle") {
  const auto released_at = [](const std::string& time) {
    return crossed_locks + time + " lock.released a keep {'resource':'q'}\n" + time +
           " lock.granted b both {'resource':'q'}\n5 lock.timeout a use {'resource':'p'}";
  };
  CHECK(deadlocks_in(released_at("0")).empty());
  CHECK(deadlocks_in(released_at("0.1"), false).empty());
}

TEST_CASE("Parallel steps of one job wait for each other harmlessly") {
  CHECK(deadlocks_in(R"(
      0 lock.granted a one {'resource':'p'}
      0 step.started a one
      0 lock.waiting a two {'resource':'p'}
      0 lock.granted b one {'resource':'q'}
      0 step.started b one
      0 lock.waiting b two {'resource':'p'}
      0 lock.waiting a three {'resource':'q'}
      5 lock.timeout a two {'resource':'p'})")
            .empty());
}

TEST_CASE("A pool waiter is stuck only if every station that it needs is") {
  const auto needing = [](const std::string& stations) {
    return deadlocks_in(R"(
        0 lock.granted a keep {'resource':'p'}
        0 step.finished a keep
        0 pool.granted b rf {'group':'g'}
        0 pool.granted c af {'group':'g'}
        0 step.started c af
        0 lock.waiting b rf {'resource':'p'}
        0 pool.waiting a {'group':'g')" +
                        stations + "}\n5 lock.timeout b rf {'resource':'p'}");
  };
  CHECK(needing(",'stations':['rf','af']").empty());
  CHECK(needing("").empty());
  CHECK_THAT(needing(",'stations':['rf']").at(0).message,
             Catch::Contains("a waits for station 'rf' of pool 'g'"));
}

TEST_CASE("A task's lock makes a cycle only if the task had to be stopped") {
  const auto ending = [](const std::string& reason) {
    return deadlocks_in(
        own_task + "5 lock.timeout a use {'resource':'p'}\n6 task.finished a spawn {'task':'t','reason':'" +
        reason + "'}");
  };
  CHECK(ending("stopped").at(0).rule == "task-deadlock");
  CHECK(ending("completed").empty());
  CHECK(ending("timeout").empty());
}

TEST_CASE("A join can close a cycle, while a step that runs keeps it open") {
  CHECK(deadlocks_in(own_task + "0 step.started a work\n5 lock.timeout a use {'resource':'p'}").empty());
  CHECK_THAT(deadlocks_in(own_task + "0 step.started a collect {'joins':'t'}").at(0).message,
             Catch::Contains("step 'collect' of a joins task 't'"));
  CHECK(deadlocks_in("0 task.spawned a x {'task':'t'}\n0 step.started a y {'joins':'t'}\n9 log").empty());
}

TEST_CASE("Ten thousand waiters for a lock and for a station are no finding") {
  constexpr int jobs = 10'000;
  auditor invariants;
  deadlock_finder deadlocks;
  std::uint64_t seq = 0;
  const auto emit = [&](int second, event_kind kind, int job, const json& fields) {
    const job_key key = job < 0 ? job_key{} : job_key{std::to_string(job), 1};
    const event happened{kind, key, "x", fields, severity::info, std::chrono::seconds(second), ++seq};
    invariants.write(happened);
    deadlocks.write(happened);
  };
  using enum event_kind;
  const bool is_pool = GENERATE(false, true);
  const json wanted{{is_pool ? "group" : "resource", "m"}};
  const json passed{{"outcome", "PASS"}};
  emit(0, run_started, -1, {{"simulated", true}});
  for (int job = 0; job < jobs; ++job) {
    emit(0, job_started, job, {});
    emit(0, is_pool ? pool_waiting : lock_waiting, job, wanted);
  }
  for (int job = 0; job < jobs; ++job) {
    emit(job, is_pool ? pool_granted : lock_granted, job, wanted);
    emit(job + 1, is_pool ? pool_released : lock_released, job, wanted);
    emit(job + 1, job_finished, job, passed);
  }
  emit(jobs, run_finished, -1, passed);
  CHECK(invariants.finish().empty());
  CHECK(deadlocks.finish().empty());
}
