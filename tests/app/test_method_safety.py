import json
import signal

import pytest

from method_support import (OVEN, Observed, alarm, hold, near, observe, ramp, setpoint, shutdown, until, wait,
                            write_method, write_station)
from support import reading, wait_until, work

ENDINGS = [("FAIL", reading("end", 9)), ("ERROR", work("end", {"error": "no contact"})),
           ("TIMEOUT", work("end", {"forever": True}, timeout_ms=1)),
           ("ABORTED", wait(9, timeout_s=1, on_timeout="safe_shutdown"))]
# Set to 600, the oven passes 500 after 10 ln 5.8 = 17.58 s.
TOO_HOT = 17.6


def order_of(run):
    """The values written to the heater, and where teardown began."""
    return [event.get("value", "teardown") for event in run.events
            if event["kind"] == "job.stage" or (event.get("accepted") and event["channel"] == "heat")]


@pytest.mark.parametrize("outcome, ending", ENDINGS)
def test_a_bad_ending_drives_what_the_job_wrote_to_its_safe_value_before_teardown(line, outcome, ending):
    run = observe(line, [setpoint(600), ending], teardown=[work("open")], outcome=outcome)
    assert order_of(run) == [600, 25, "teardown"] and not run.writes("flow")
    assert run.of("method.command.issued")[-1]["issued_by"] == "job"


@pytest.mark.parametrize("outcome, ending", ENDINGS)
def test_a_final_shutdown_runs_with_its_wait_and_its_values_stand(line, outcome, ending):
    run = observe(line, [setpoint(600), setpoint(5, "flow"), ending, shutdown({"heat": 100}, duration_s=30)],
                  teardown=[work("open")], outcome=outcome)
    assert order_of(run) == [600, 100, "teardown"] and run.values("flow") == [5, 0]
    assert run.one("job.stage")["t"] == near(run.writes()[-1][0] + 30)


@pytest.mark.parametrize("steps, teardown, outcome, order", [
    ([setpoint(600)], [work("open")], "PASS", [600, "teardown"]),
    ([setpoint(600)], [reading("open", 9)], "FAIL", [600, "teardown", 25]),
    ([reading("end", 9)], [setpoint(40)], "FAIL", ["teardown", 40]),
    ([reading("end", 9)], [setpoint(40), reading("open", 9)], "FAIL", ["teardown", 40, 25]),
    ([setpoint(600), reading("end", 9), shutdown({"heat": 100}), wait(1)], [work("open")], "FAIL",
     [600, 25, "teardown"]),
    ([setpoint(600, on_pass={"jump_to": "end"}), shutdown({"heat": 100}), reading("end", 9)], [work("open")],
     "FAIL", [600, 25, "teardown"]),
    ([ramp(600, duration_s=580, background={"mode": "spawn", "id": "up"}), wait(0.05), reading("end", 9)],
     [wait(5)], "FAIL", [20.1, 25, "teardown"]),
])
def test_what_is_left_on_the_heater(line, steps, teardown, outcome, order):
    assert order_of(observe(line, steps, teardown=teardown, outcome=outcome)) == order


def test_a_shutdown_that_lacks_one_value_writes_the_others_and_waits(line):
    run = observe(line, [setpoint(7, "unwritten"), reading("end", 9), reading("idle", 3.3),
                         shutdown({"heat": "${steps.idle.volts}", "unwritten": 0}, duration_s=30)],
                  outcome="ERROR")
    assert (run.values("unwritten"), run.length) == ([7, 0], 30)
    assert "has no value" in run.one("method.step.failed")["error"]


@pytest.mark.parametrize("seed", range(4))
def test_a_shutdown_in_the_background_writes_every_target_although_it_is_stopped(line, seed):
    cool = shutdown({"heat": 30, "flow": 0, "temp": 1, "unwritten": 2}, duration_s=60,
                    background={"mode": "spawn", "id": "cool"})
    run = observe(line, [cool], "--seed", seed)
    assert [event["value"] for event in run.of("method.command.issued") if event["accepted"]] == [30, 0, 1, 2]
    assert run.length == 0


def test_a_shutdown_value_outside_the_limits_is_reported_as_unsafe(line):
    run = observe(line, [setpoint(600), work("fit", {"result": {"low": -1}}),
                         shutdown({"heat": "${steps.fit.low}"})])
    assert [event["channel"] for event in run.summary["unsafe"]] == ["heat"]


def test_a_final_shutdown_runs_again_when_a_later_round_of_its_loop_fails(line):
    measure = {**reading("measure", 0), "inputs": {"results": [{"volts": 3.3}, {"volts": 9}]}}
    run = observe(line, [setpoint(7, "unwritten", id="top"), measure,
                         shutdown({"unwritten": 0}, on_pass={"jump_to": "top"})], outcome="FAIL")
    assert run.values("unwritten") == [7, 0, 7, 0]


def test_a_final_shutdown_runs_again_after_a_parallel_write(line):
    steps = [wait(5, id="first"), setpoint(7, "unwritten", depends_on=["first"]), shutdown({"unwritten": 0})]
    assert observe(line, steps, execution={"order": "dependencies"}).values("unwritten") == [0, 7, 0]


def test_an_endless_loop_in_teardown_is_followed_by_the_safe_values(line):
    run = observe(line, [reading("end", 9)], teardown=[setpoint(600, id="top", on_pass={"jump_to": "top"})],
                  execution={"max_step_runs": 2}, outcome="ERROR")
    assert order_of(run) == ["teardown", 600, 600, 25]


def test_a_wait_that_asks_for_a_shutdown_stops_the_steps_beside_it(line):
    run = observe(line, [hold(600, duration_s=3600), wait(9, timeout_s=5, on_timeout="safe_shutdown")],
                  execution={"order": "dependencies"}, outcome="ABORTED")
    assert run.writes() == [(0, 600), (5, 25)]


@pytest.mark.parametrize("in_teardown", [False, True])
def test_a_shutdown_first_stops_the_ramp_that_would_undo_it(line, in_teardown):
    steps = [ramp(600, channel, duration_s=60, background={"mode": "spawn", "id": channel})
             for channel in ("heat", "flow")] + [wait(1.05)]
    cool = [shutdown({"heat": 25}, duration_s=10)]
    run = observe(line, steps, teardown=cool) if in_teardown else observe(line, steps + cool)
    assert run.writes()[-1] == near((1.05, 25)) and run.writes("flow")[-1][0] == near(11)


def test_no_ramp_undoes_the_safe_values_after_a_repeated_shutdown_goes_wrong(line):
    # Only the second run of the shutdown finds its lock taken.
    steps = [wait(1, id="first"),
             work("hog", {"forever": True}, locks=["oven"], background={"mode": "spawn", "id": "hog"},
                  depends_on=["first"]),
             ramp(600, start_value=100, duration_s=60, background={"mode": "spawn", "id": "up"},
                  depends_on=["hog"]),
             setpoint(5, "flow", depends_on=["first"]),
             shutdown({"flow": 0}, locks=["oven"])]
    run = observe(line, steps, teardown=[wait(1)], execution={"order": "dependencies"}, outcome="ERROR")
    assert run.values()[-1] == 25


def test_a_soak_that_a_shutdown_cut_short_fails_its_join(line):
    soak = hold(100, duration_s=600, background={"mode": "spawn", "id": "soak"})
    join = {"id": "join", "background": {"mode": "join", "id": "soak", "propagate_failure": True}}
    observe(line, [soak, wait(1), shutdown({"heat": 25}), join], outcome="FAIL")


def test_a_final_shutdown_runs_again_after_a_write_during_its_wait(line):
    steps = [wait(5, id="first"), setpoint(7, "unwritten", depends_on=["first"]),
             shutdown({"unwritten": 0}, duration_s=30)]
    assert observe(line, steps, execution={"order": "dependencies"}).values("unwritten") == [0, 7, 0]


def test_a_final_shutdown_runs_once_beside_a_write_to_another_channel(line):
    steps = [hold(100, duration_s=40), shutdown({"unwritten": 0}, duration_s=30)]
    assert observe(line, steps, execution={"order": "dependencies"}).values("unwritten") == [0]


def test_a_job_leaves_alone_what_another_wrote_after_it(line):
    steps = [work("stagger", {"duration_ms": "${slot.index}"}), hold("${slot.index}", duration_s=1),
             reading("end", "${slot.index}")]
    assert observe(line, steps, "--slots", 3, outcome="FAIL").values() == [1, 2, 3]


def test_a_warning_alarm_trips_once_and_arms_again(line):
    write_station(line, alarms=[alarm("warn")])
    run = observe(line, [hold(600, duration_s=60), hold(20, duration_s=60), hold(600, duration_s=60)])
    first, _ = run.of("alarm.tripped")
    assert first.items() >= {"alarm_id": "hot", "channel": "temp", "action": "warn", "t": TOO_HOT}.items()
    assert 500 < first["value"] < 501 and len(run.of("alarm.cleared")) == 1


@pytest.mark.parametrize("seconds, trips", [(1.5, []), (9, [2.1, 11.3])])
def test_an_alarm_must_hold_for_its_debounce(line, seconds, trips):
    write_station(line, alarms=[alarm("warn", channel="heat", debounce_s=2)])
    run = observe(line, [wait(0.05), hold(600, duration_s=seconds), hold(20, duration_s=0.2),
                         hold(600, duration_s=seconds)])
    assert [event["t"] for event in run.of("alarm.tripped")] == near(trips)


@pytest.mark.parametrize("action, heat_at, flows", [("abort_run", TOO_HOT + 3, []),
                                                    ("safe_shutdown", TOO_HOT, [(TOO_HOT, 0)])])
def test_only_a_shutdown_alarm_does_not_wait_for_a_slow_stop(line, action, heat_at, flows):
    write_station(line, alarms=[alarm(action)])
    run = observe(line, [setpoint(600), work("slow", {"forever": True, "stop_delay_ms": 3000})],
                  "--cycles", 5, outcome="ABORTED")
    assert run.writes() == [(0, 600), near((heat_at, 25))] and run.writes("flow") == flows
    assert len(run.summary["jobs"]) == 1


def test_a_standing_alarm_refuses_all_but_the_safe_value(line):
    write_station(line, alarms=[alarm("safe_shutdown")])
    run = observe(line, [hold(600, duration_s=60), shutdown({"heat": 100, "flow": 0, "unwritten": 7})],
                  teardown=[setpoint(300)], outcome="ERROR")
    assert run.values() == [600, 25] and run.values("unwritten") == [7]
    refused = [event for event in run.of("method.command.issued") if not event["accepted"]]
    assert [event["value"] for event in refused] == [100, 300]
    assert "the alarm 'hot' stands" in refused[0]["error"]


@pytest.mark.parametrize("step", [
    hold(100, duration_s=60), ramp(100, duration_s=60), wait(end_condition=until(">", 1e6)),
    {"kind": "acquire", "duration_s": 60}, {"kind": "prompt", "message": "Load"},
    shutdown({"heat": 30}, duration_s=60),
    {"kind": "custom", "handler_id": "sim.work", "params": {"forever": True}}])
def test_ten_silent_periods_trip_an_alarm_which_stops_any_step_at_once(line, step):
    write_station(line, {**OVEN, "unwritten": {"plugin": "sim", "rate_hz": 4}},
                  alarms=[alarm("abort_run", channel="unwritten", debounce_s=9)])
    run = observe(line, [step, wait(1)], outcome="ABORTED")
    assert run.one("alarm.tripped").items() >= {"t": 2.5, "cause": "silent", "value": None}.items()
    assert run.one("method.step.exited")["t"] == run.length == 2.5
    if step["kind"] == "prompt":
        assert run.one("method.prompt.unanswered")["reason"] == "external_stop"


@pytest.mark.parametrize("change, fields, trips_at", [
    ({"threshold": 850}, {}, 60.1), ({"disable": True}, {}, 60.1), ({"threshold": 310}, {}, 7),
    ({"disable": False}, {}, TOO_HOT),
    ({"disable": True}, {"timeout_ms": 30050, "on_error": {"jump_to": "after"}}, 30.1),
    ({"disable": True}, {"background": {"mode": "spawn", "id": "soak"}}, 60.1)])
def test_an_override_holds_from_entry_to_exit(line, change, fields, trips_at):
    write_station(line, alarms=[alarm("abort_run")])
    soak = hold(600, duration_s=60.05, safety_overrides=[{"alarm_id": "hot", **change}], **fields)
    run = observe(line, [soak, wait(100, id="after")], outcome="ABORTED")
    assert run.one("alarm.tripped")["t"] == near(trips_at)


def test_alarms_on_stand_ins_are_off(line):
    write_station(line, {"temp": {"plugin": "dmm", "read": "T?"}}, alarms=[alarm("abort_run")],
                  plugins={"dmm": {"driver": "scpi", "address": "127.0.0.1:5025"}})
    assert observe(line, [wait(60)]).length == 60


def test_only_a_second_abort_cuts_the_cooling_short(line):
    write_station(line)
    plan = write_method(line, [ramp(600, duration_s=600), shutdown({"heat": 30}, duration_s=600)],
                        teardown=[work("open")])
    with line.running(plan, "--events", "events.jsonl") as child:
        wait_until(lambda: Observed(line).writes())
        child.send_signal(signal.SIGINT)
        wait_until(lambda: 30 in Observed(line).values())
        assert not Observed(line).of("job.stage")
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 4
    assert order_of(Observed(line))[-2:] == [30, "teardown"]


def test_faults_leave_no_channel_unsafe_and_unreported(line):
    supply = {"plugin": "psu", "write": "V {value}", "safe": 0}
    write_station(line, {**OVEN, "psu1": supply, "psu2": supply}, alarms=[alarm("safe_shutdown", 100)],
                  plugins={"psu": {"driver": "scpi", "address": "127.0.0.1:5025"}})
    plan = write_method(line, [
        ramp(5, "psu${slot.index}", start_value=0, duration_s=1, background={"mode": "spawn", "id": "up"}),
        hold(600, duration_s=0.3, locks=["oven"], safety_overrides=[{"alarm_id": "hot", "disable": True}]),
        work("measure", {"duration_ms": 900}, timeout_ms=2000), {"kind": "prompt", "message": "Look"},
        shutdown({"psu${slot.index}": 1}, duration_s=0.2)],
        teardown=[setpoint(3, "psu${slot.index}"), work("open")])
    assert "nothing found" in line.troupe("stress", plan, "--slots", 2, "--seeds", 300, "--faults").stdout


def test_the_audit_notices_a_safe_value_that_was_never_written(line):
    events = observe(line, [setpoint(600), reading("end", 9)], outcome="FAIL").events
    kept = [event for event in events if event.get("step_kind") != "safe_value"]
    (line.folder / "events.jsonl").write_text(
        "".join(json.dumps({**event, "seq": seq}) + "\n" for seq, event in enumerate(kept, 1)))
    assert "left channel 'heat' at 600" in line.troupe("audit", "events.jsonl", status=1).stdout


@pytest.mark.parametrize("ending", [work("end"), reading("end", 9)])
def test_a_teardown_that_trips_an_alarm_is_followed_by_the_safe_value(line, ending):
    write_station(line, alarms=[alarm("abort_run")])
    run = observe(line, [ending], teardown=[hold(600, duration_s=60)], outcome="ABORTED")
    assert order_of(run) == ["teardown", 600, 25]
