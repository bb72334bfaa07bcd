"""A node and two stations as real processes, of which one dies, freezes or is cut off."""
import signal

import pytest
from node_support import errors_of, heat, rack_on, separate_hosts, use
from support import wait_until, work

HOLD = heat(locks=["bench"], lock_mode="create")
LET_GO = {"id": "let_go", "locks": ["bench"], "lock_mode": "release"}


@pytest.fixture
def rack(line):
    with rack_on(line, separate_hosts()) as made:
        yield made.start()


def holder_and_waiter(rack, **holder_fields):
    holder = rack.run("a", [HOLD, use(), LET_GO], "--serial", "STAY", **holder_fields)
    rack.await_journal("begin STAY")
    waiter = rack.run("b", [use()], "--serial", "NEXT")
    waiter.await_event("lock.waiting")
    return holder, waiter


@pytest.mark.parametrize("fault", ["kill", "freeze", "partition"])
def test_a_lost_holder_is_stopped_and_made_safe_before_the_next_grant(rack, fault):
    holder, waiter = holder_and_waiter(rack)
    assert waiter.events("lock.waiting")[0]["holder"] == "a/slot_1"
    if fault == "partition":
        rack.hosts.connect("a", False)
    else:
        holder.process.send_signal(signal.SIGKILL if fault == "kill" else signal.SIGSTOP)

    assert waiter.jobs(0)[0]["outcome"] == "PASS"
    assert rack.journal() == ["set 400", "begin STAY", "end STAY", "set 25", "begin NEXT", "end NEXT"]
    assert [(one["name"], one["state"]) for one in rack.status()["stations"]][0] == ("a", "lost")
    if fault == "kill":
        return
    holder.process.send_signal(signal.SIGCONT)
    job = holder.jobs(5)[0]
    assert [step["outcome"] for step in job["steps"]] == ["PASS", "ERROR"]
    assert "node 'rack'" in job["steps"][1]["error"]
    assert [event["channel"] for event in holder.events("channel.unsafe")] == ["heater"]
    assert len(rack.journal()) == 6


@pytest.mark.parametrize("fault", ["kill", "freeze", "stop"])
def test_a_lost_owner_ends_its_holders_and_waiters_and_teardown_still_runs(rack, fault):
    holder, waiter = holder_and_waiter(rack, teardown=[work("tidy")])
    rack.node.send_signal({"kill": signal.SIGKILL, "freeze": signal.SIGSTOP, "stop": signal.SIGTERM}[fault])

    held, waited = holder.jobs(5)[0], waiter.jobs(5)[0]
    assert [step["outcome"] for step in held["steps"]] == ["PASS", "ERROR", "PASS"]
    assert "node 'rack'" in held["steps"][1]["error"] and "node 'rack'" in waited["steps"][0]["error"]

    if fault == "freeze":
        rack.node.send_signal(signal.SIGCONT)
    else:
        assert rack.node.wait(60) == (0 if fault == "stop" else -signal.SIGKILL)
        rack.start()
        assert ("did not stop cleanly" in rack.log()) == (fault == "kill")
    assert rack.run("b", [use()], "--serial", "LATER").jobs(0)
    assert rack.journal()[-3:] == ["set 25", "begin LATER", "end LATER"]
    assert rack.journal().count("begin STAY") == 1 and "begin NEXT" not in rack.journal()


def test_a_teardown_loop_through_the_pool_of_a_lost_node_ends_at_max_step_runs(rack):
    teardown = [work("p", pool_group="cal"), work("q", pool_group="cal", on_error={"jump_to": "q"}),
                work("tidy")]
    station = rack.run("a", [use()], "--serial", "STAY", patience_ms=2000, teardown=teardown,
                       execution={"max_step_runs": 1})
    rack.await_journal("begin STAY")
    rack.node.kill()

    job = station.jobs(5)[0]
    assert [step["id"] for step in job["steps"]] == ["use", "p", "q", "tidy"]
    assert "step 'q' would run more than 1 times" in job["error"]


@pytest.mark.parametrize("fault", ["restart", "partition"])
def test_a_station_rejoins_by_itself_and_repeats_no_call(rack, fault):
    station = rack.run("a", [use()], "--cycles", 2, "--serial", "STAY", "--serial", "SECOND")
    rack.await_journal("begin STAY")
    if fault == "restart":
        rack.node.kill()
        rack.node.wait()
        rack.start()
    else:
        rack.hosts.connect("a", False)
        station.await_event("node.lost")
        rack.hosts.connect("a", True)

    assert [job["outcome"] for job in station.jobs(5)] == ["ERROR", "PASS"]
    assert [entry for entry in rack.journal() if "begin" in entry] == ["begin STAY", "begin SECOND"]


def test_a_job_does_not_pass_on_a_step_that_the_node_may_have_undone(rack):
    steps = [{"id": "power_on", "plugin": "meter", "action": "use"}, work("soak", {"duration_ms": 20000})]
    station = rack.run("a", steps)
    station.await_event("step.finished")
    rack.node.terminate()
    assert rack.node.wait(60) == 0
    rack.start()

    job = station.jobs(5)[0]
    assert [step["outcome"] for step in job["steps"]] == ["PASS", "ERROR"]
    assert "node 'rack'" in job["error"]


def test_a_cut_off_holder_stops_its_own_instrument_before_the_owner_grants_again(rack):
    own = "[plugins.own]\n" + rack.meter
    holder = rack.run("a", [use(plugin="own")], "--serial", "STAY", more=own)
    rack.await_journal("begin STAY")
    waiter = rack.run("b", [use(plugin="own")], "--serial", "NEXT", more=own)
    waiter.await_event("lock.waiting")
    rack.hosts.connect("a", False)

    assert waiter.jobs(0) and "node 'rack'" in errors_of(holder.jobs(5)[0])
    assert rack.journal() == ["begin STAY", "end STAY", "begin NEXT", "end NEXT"]


def test_a_holder_that_wakes_after_its_station_was_given_away_does_not_pass(rack):
    steps = [work("first", {"duration_ms": 1500}, pool_group="cal"), work("second", pool_group="cal")]
    holder = rack.run("a", steps)
    holder.await_event("step.started")
    holder.process.send_signal(signal.SIGSTOP)
    assert rack.run("b", steps).jobs(0)
    holder.process.send_signal(signal.SIGCONT)

    assert "node 'rack'" in errors_of(holder.jobs(5)[0])


def test_two_stations_take_turns_at_a_lock_and_a_pool(rack):
    steps = [use(), work("x", {"duration_ms": 5}, pool_group="cal"), work("y", pool_group="cal")]
    stations = [rack.run(host, steps, "--slots", 6, "--cycles", 2) for host in "ab"]

    assert [len(station.jobs(0)) for station in stations] == [12, 12]
    assert len(rack.journal()) == 48
    wait_until(lambda: {one["state"] for one in rack.status()["stations"]} == {"left"})
    assert [(one["name"], one["slots"], one["passed"], one["yield"])
            for one in rack.status()["stations"]] == [("a", 6, 12, 1), ("b", 6, 12, 1)]
