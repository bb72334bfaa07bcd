"""Stages, `then`, retries and shared phases, mostly in virtual time; and the other verbs on procedures."""
import json
import shutil
import sys

import pytest

from procedure_support import judged, phase, plug, run, simulate, write
from support import SOURCE


def timed(key, seconds=1, *depends_on, fails=False, **fields):
    return {"name": key, "executable": {"command": "false"}, "depends_on": list(depends_on),
            "measurements": [judged("v", "==", 1)],
            "simulate": {"duration_ms": seconds * 1000, "result": {"v": 0 if fails else 1}}, **fields}


def starts(result, job=0):
    return {step["id"]: step["start_s"] for step in result.jobs[job]["steps"]}


STAGES = {"setup": [timed("s1"), timed("s2"), timed("open", scope="all")],
          "main": [timed("late", 1, "early"), timed("early", 2), timed("side")],
          "teardown": [timed("close", scope="execution"), timed("t1", 1, "t2"), timed("t2"), timed("t3")]}


def test_the_five_stages(line):
    result = simulate(line, {"execution": {"slots": 3}, **STAGES})
    for job in range(3):
        assert starts(result, job) == {"open": 0, "s1": 1, "s2": 1, "early": 2, "side": 2, "late": 4,
                                       "t2": 5, "t1": 6, "t3": 7, "close": 8}
    assert [len(result.of("step.started", step=key)) for key in ("open", "s1", "close")] == [1, 3, 1]
    assert sum("led_by" in result.step("open", job) for job in range(3)) == 2


def test_slot_first_runs_shared_phases_once_around_each_cycle(line):
    result = simulate(line, {"execution": {"slots": 2, "strategy": "slot_first"}, **STAGES}, "--cycles", 2)
    assert [event["t"] for event in result.of("step.started", step="open")] == [0, 16]
    assert [event["t"] for event in result.of("step.started", step="s1")] == [1, 8, 17, 24]
    assert [event["t"] for event in result.of("step.started", step="close")] == [15, 31]
    assert all(len(job["steps"]) == 10 for job in result.jobs)


def test_phase_first_keeps_slots_in_step_around_a_lock(line):
    main = [timed("a", locks=["meter"]), timed("b", 1, "a", locks=["own_${slot.index}"])]
    result = simulate(line, {"execution": {"slots": 3}, "main": main})
    assert sorted(starts(result, job)["a"] for job in range(3)) == [0, 1, 2]
    assert [starts(result, job)["b"] for job in range(3)] == [3, 3, 3]


@pytest.mark.parametrize("first, policy, path, outcome", [
    ({"fails": True}, "stop", "a:FAIL", "FAIL"),
    ({"fails": True}, "continue", "a:FAIL b:PASS", "FAIL"),
    ({"fails": True, "then": {"fail": "continue"}}, "stop", "a:FAIL b:PASS", "FAIL"),
    ({"fails": True, "then": {"fail": "stop"}}, "continue", "a:FAIL", "FAIL"),
    ({"fails": True, "retry": {"limit": 2}}, "stop", "a:FAIL", "FAIL"),
    ({"fails": True, "then": {"fail": "retry"}}, "stop", "a:FAIL a:FAIL a:FAIL a:FAIL", "FAIL"),
    ({"fails": True, "then": {"fail": "retry"}, "retry": {"limit": 1}}, "continue", "a:FAIL a:FAIL b:PASS",
     "FAIL"),
    ({"then": {"pass": "stop"}}, "stop", "a:PASS", "ABORTED"),
    ({"then": {"pass": "retry"}, "retry": {"limit": 1}}, "stop", "a:PASS a:PASS b:PASS", "PASS"),
    ({"timeout": 10}, "continue", "a:TIMEOUT", "TIMEOUT"),
    ({"timeout": 10, "then": {"timeout": "continue"}}, "stop", "a:TIMEOUT b:PASS", "TIMEOUT"),
    ({"timeout": 10, "then": {"timeout": "retry"}, "retry": {"limit": 1}}, "stop", "a:TIMEOUT a:TIMEOUT",
     "TIMEOUT"),
    ({"enabled": False}, "stop", "b:PASS", "PASS"),
    ({"result": "skip"}, "stop", "b:PASS", "PASS"),
])
def test_what_follows_a_phase(line, first, policy, path, outcome):
    result = simulate(line, {"execution": {"on_first_failure": policy},
                             "main": [timed("a", **first), timed("b", 1, "a")], "teardown": [timed("z")]})
    assert (result.path(), result.outcomes) == (path + " z:PASS", [outcome])


def test_a_retry_waits_its_delay(line):
    result = simulate(line, {"main": [timed("a", fails=True, then={"fail": "retry"},
                                            retry={"limit": 1, "delay": "1m"})]})
    assert [step["start_s"] for step in result.jobs[0]["steps"]] == [0, 61]


@pytest.mark.parametrize("scope", ["each", "run"])
def test_a_setup_failure_cancels_main_and_counts_in_each_slot(line, scope):
    result = simulate(line, {"execution": {"slots": 2, "on_first_failure": "continue"}, "main": [timed("a")],
                             "setup": [timed("s", fails=True, scope=scope, then={"fail": "continue"})],
                             "teardown": [timed("z", scope=scope)]})
    assert [result.path(job) for job in range(2)] == ["s:FAIL z:PASS"] * 2 and result.outcomes == ["FAIL"] * 2


def test_shared_phases_with_real_python(line):
    result = run(line, {"execution": {"slots": 3}, "plugs": [plug("own", "Own")],
                        "setup": [phase("s", scope="all", then={"error": "retry"})], "main": [phase("a")],
                        "teardown": [phase("y"), phase("z", scope="all")]}, """
        class Own: pass
        def s(run, unit, measurements, attach):
            note(f"s {run.slot_id}")
            measurements.volts = 5 / run.retry_count
            unit.batch_number = "B1"
            attach.data("x", "x.txt")
        def a(s, run, phase):
            assert s.volts == 5
            if run.slot_id == "slot_2":
                phase.stop()
        def y():
            note("y")
        def z(own): pass
        """)
    assert result.notes == ["s None", "s None", "y", "y", "y"]
    assert [result.path(job) for job in range(3)] == [
        f"s:ERROR s:PASS a:{outcome} y:PASS z:ERROR" for outcome in ("PASS", "ABORTED", "PASS")]
    assert "each slot has its own 'own'" in result.step("z")["error"]
    assert all(job["unit"]["batch_number"] == "B1" and job["steps"][1]["attachments"] for job in result.jobs)


def test_a_stand_in_is_judged_only_if_it_has_a_result(line):
    curve = {"name": "c", "y_axis": [{"key": "y", "aggregations": [
        {"type": "peak", "validators": [{"operator": "<", "expected_value": 2}]}]}]}
    given = {"c": {"x_axis": [0, 1], "y_axis": {"y": {"value": [1, 3], "aggregations": {"peak": 3}}}}}
    result = simulate(line, {"plugs": [plug("meter", "Missing")], "main": [
        phase("a", measurements=[curve]), phase("b", "a", measurements=[curve], simulate={"result": given})]})
    assert result.path() == "a:PASS b:FAIL" and result.step("a")["unjudged"]
    assert result.summary["stand_ins"] == ["phase 'a'", "phase 'b'", "plug 'meter'"]


@pytest.mark.parametrize("strategy", ["phase_first", "slot_first", "independent"])
def test_stress_finds_no_broken_invariant(line, strategy):
    again = {"then": {"error": "retry", "timeout": "retry"}, "retry": {"limit": 1, "delay": 5},
             "timeout": "3s"}
    form = {"components": [{"type": "text_input"}]}
    write(line, {"execution": {"slots": 3, "strategy": strategy},
                 "plugs": [plug("own", "A"), plug("common", "A", scope="all")],
                 "setup": [timed("open", scope="all", locks=["l"], **again), timed("warm", scope="all"),
                           timed("s")],
                 "main": [timed("a", locks=["l"], lock_timeout_ms=60000, **again),
                          timed("b", 1, "a", ui=form)],
                 "teardown": [timed("t"), timed("close", 1, "cool", scope="all", **again),
                              timed("cool", scope="all", locks=["l"])]})
    line.troupe("stress", ".", "--seeds", 100, "--faults", "--cycles", 2)


def test_the_example_runs_replays_and_is_judged_again(line):
    example = shutil.copytree(SOURCE / "examples/amplifier", line.folder / "amplifier")
    live = json.loads(line.troupe("run", example, "--answers", example / "answers.json", "--json", "--trace",
                                  "run.trace", "--python", sys.executable).stdout)
    assert [len(job["steps"]) for job in live["jobs"]] == [5] * 4
    stricter = (example / "procedure.yaml").read_text().replace("expected_value: 15", "expected_value: 11.6")
    (line.folder / "stricter.yaml").write_text(stricter)
    shutil.rmtree(example)
    assert json.loads(line.troupe("replay", "run.trace", "--json").stdout)["jobs"] == live["jobs"]
    again = json.loads(line.troupe("replay", "run.trace", "--plan", "stricter.yaml", "--json",
                                   status=1).stdout)
    assert [job["outcome"] for job in again["jobs"]] == ["PASS", "PASS", "FAIL", "FAIL"]
    line.troupe("stress", "run.trace", "--seeds", 10, "--faults")


def test_a_shared_phase_is_judged_again_whichever_slot_led_it(line):
    def procedure(most):
        return {"execution": {"slots": 4}, "main": [{"name": "a"}],
                "setup": [phase("s", scope="all", measurements=[judged("v", "<", most)])]}

    run(line, procedure(2), "def s(measurements):\n    measurements.v = 1", "--cycles", 5, "--trace",
        "t.trace")
    write(line, procedure(1))
    again = line.troupe("replay", "t.trace", "--plan", "procedure.yaml", "--json", status=1)
    assert [job["outcome"] for job in json.loads(again.stdout)["jobs"]] == ["FAIL"] * 20
