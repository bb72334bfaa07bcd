"""Teardown is never lost to a queue, and one that went wrong is named first."""
import signal

from bench_support import FOREVER
from live_run import live_run, outcomes
from method_support import alarm, observe, setpoint, wait, write_station
from service_support import gate
from support import reading, work


def off(duration_ms, lock_timeout_ms, lock="supply"):
    return work("off", {"duration_ms": duration_ms}, locks=[lock], lock_timeout_ms=lock_timeout_ms)


def step_named(job, id):
    return next(step for step in job["steps"] if step["id"] == id)


def test_after_an_abort_every_slot_gets_its_turn_however_long_the_queue(line):
    write_station(line, alarms=[alarm("abort_run")])
    run = observe(line, [setpoint(900), wait(600)], "--slots", 16, teardown=[off(4000, 5000)],
                  outcome="ABORTED")
    assert [step_named(job, "off")["outcome"] for job in run.summary["jobs"]] == ["PASS"] * 16


def test_a_holder_that_works_for_longer_than_the_limit_is_waited_for(line):
    jobs = line.run([work("a")], "--slots", 3, teardown=[off(60000, 1000)], verb="simulate")["jobs"]
    assert [job["outcome"] for job in jobs] == ["PASS"] * 3


def test_a_step_outside_teardown_still_times_out_in_the_queue(line):
    jobs = line.run([off(60000, 1000)], "--slots", 2, verb="simulate", status=5)["jobs"]
    assert sorted(job["outcome"] for job in jobs) == ["ERROR", "PASS"]


def test_teardowns_that_wait_for_each_other_time_out(line):
    take = work("take", locks=["own_${slot.index}"], lock_mode="create")
    cross = work("cross", locks=["own_1", "own_2"], lock_timeout_ms=1000)
    give = work("off", locks=["own_${slot.index}"], lock_mode="release")
    jobs = line.run([take, work("a", {"duration_ms": 10})], "--slots", 2, teardown=[cross, give],
                    verb="simulate", status=5)["jobs"]
    assert "ERROR" in [step_named(job, "cross")["outcome"] for job in jobs]
    assert [step_named(job, "off")["outcome"] for job in jobs] == ["PASS"] * 2


def test_a_holder_that_waits_for_an_operator_is_not_waited_for(line, serve):
    service = serve([gate(locks=["supply"])], "--slots", 2)
    service.start("HOLDER", 1)
    service.prompt(1)
    line.plan([work("a")], teardown=[off(0, 100)])
    assert service.test("WAITER", 2) == "ERROR"
    assert "supply" in service.slot(2)["reason"]


def test_a_second_signal_ends_the_wait_for_a_holder_that_never_finishes(line):
    stuck = work("off", {"forever": True}, locks=["supply"])
    with live_run(line, line.plan([FOREVER], teardown=[stuck]), "--slots", "3", "--json") as run:
        run.wait_for("step.started", 3)
        run.process.send_signal(signal.SIGINT)
        run.wait_for("lock.waiting", 2)
        run.process.send_signal(signal.SIGINT)
        run.process.communicate(timeout=60)
    assert [step_named(job, "off")["outcome"] != "PASS" for job in line.jobs()] == [True] * 3


def test_the_queue_for_a_lock_on_a_node_loses_no_teardown(line, oven):
    oven.wire_to_node()
    with live_run(line, line.plan([FOREVER], teardown=[off(150, 100)]), "--slots", "5", "--json") as run:
        run.wait_for("step.started", 5)
        run.process.send_signal(signal.SIGINT)
        jobs = run.summary(4)["jobs"]
    assert [outcomes(job) for job in jobs] == [[("soak", "ABORTED"), ("off", "PASS")]] * 5
    line.troupe("audit", "events.jsonl")


def test_a_holder_at_another_station_that_waits_is_not_waited_for(line, serve, oven):
    oven.wire_to_node()
    service = serve([gate(locks=["supply"])])
    service.start("HOLDER")
    service.prompt()
    done = line.troupe("run", line.plan([work("a")], file="other.json", teardown=[off(0, 100)]), status=5)
    assert "supply" in done.stdout


def test_a_teardown_that_loops_on_a_lost_node_comes_to_an_end(line, oven):
    oven.wire_to_node(connect_timeout_ms=200)
    again = {**off(0, 5000), "on_error": {"jump_to": "off"}}
    plan = line.plan([work("use", locks=["supply"]), FOREVER], teardown=[again])
    with live_run(line, plan, "--json") as run:
        run.wait_for("step.started", 2)
        oven.kill_node()
        run.wait_for("node.lost")
        run.process.send_signal(signal.SIGINT)
        job, = run.summary(5)["jobs"]
    assert step_named(job, "off")["outcome"] == "ERROR"


def test_a_teardown_step_that_went_wrong_is_named_before_the_failure(line, serve):
    teardown = [work("power_off", {"forever": True}, timeout_ms=1)]
    service = serve([reading("rail", 9.9)], teardown=teardown)
    assert service.test("A") != "PASS"
    report = line.troupe("run", "plan.json", status=3).stdout.rpartition("slot_1, unit")[2]
    for reason in service.slot()["reason"], line.jobs()[0]["error"], report:
        assert "power_off" in reason.partition("rail")[0], reason
