import json
import math

import pytest

from method_support import (OVEN, Observed, hold, near, observe, ramp, setpoint, shutdown, until, wait,
                            write_method, write_station)
from support import SOURCE, work

NEVER = until(">", 1e6)
PROMPT = {"id": "load", "kind": "prompt", "message": "Load the sample"}


@pytest.mark.parametrize("step, writes, length", [
    (setpoint(100), [(0, 100)], 0),
    (hold(100, duration_s=0), [(0, 100)], 0),
    (hold(100, duration_s=600), [(0, 100)], 600),
    (hold(100, duration_s=5, end_condition=NEVER), [(0, 100)], 5),
    # The oven passes 60 after 10 ln 2 = 6.93 s, and the next sample shows it.
    (hold(100, duration_s=600, end_condition=until(">=", 60)), [(0, 100)], 7),
    (hold(0, end_condition=until("<", 10)), [(0, 0)], 7),
    (wait(30), [], 30),
    ({"kind": "acquire", "duration_s": 60}, [], 60),
    (shutdown({"heat": 30}), [(0, 30)], 0),
    (shutdown({"heat": 30}, duration_s=30), [(0, 30)], 30),
    (ramp(30, start_value=0, duration_s=0.3), [(0, 10), (0.1, 20), (0.2, 30)], 0.3),
    (ramp(30, start_value=0, duration_s=0.24), [(0, 10), (0.08, 20), (0.16, 30)], 0.24),
    (ramp(30, start_value=0, duration_s=0.01), [(0, 30)], 0.01),
    (ramp(0, rate_per_second=100), [(0, 10), (0.1, 0)], 0.2),
    (ramp(40, rate_per_second=-100), [(0, 30), (0.1, 40)], 0.2),
    (ramp(40, rate_per_second=0, duration_s=0.2), [(0, 30), (0.1, 40)], 0.2),
    (ramp(20, rate_per_second=1), [(0, 20)], 0),
])
def test_a_step_writes_these_values_at_these_times(line, step, writes, length):
    run = observe(line, [step])
    assert run.writes() == [near(write) for write in writes]
    assert run.length == near(length)


def test_a_long_ramp_does_not_drift_and_ends_exactly(line):
    run = observe(line, [ramp(0.7, start_value=0.1, duration_s=300)])
    assert run.writes() == [near((k / 10, 0.1 + 0.6 * (k + 1) / 3000)) for k in range(3000)]
    assert (run.values()[-1], run.length) == (0.7, 300)


def test_a_ramp_starts_from_the_last_write(line):
    assert observe(line, [setpoint(100), ramp(80, rate_per_second=100)]).values() == [100, 90, 80]


def test_a_ramp_with_nothing_to_start_from_warns_and_jumps(line):
    run = observe(line, [ramp(50, "unwritten", duration_s=60)])
    assert (run.writes("unwritten"), run.length) == ([(0, 50)], 0)
    assert run.one("log")["severity"] == "warning"


@pytest.mark.parametrize("op, value, met", [(">", 20, False), (">=", 20, True), ("<", 20, False),
                                            ("<=", 20, True), ("==", 20, True), ("==", 21, False)])
def test_only_a_later_sample_meets_an_end_condition(line, op, value, met):
    run = observe(line, [wait(0.25), wait(5, end_condition=until(op, value))])
    assert run.length == near(0.3 if met else 5.25)


@pytest.mark.parametrize("policy, outcome, severity, goes_on", [
    (None, "PASS", "warning", True), ("warn", "PASS", "warning", True),
    ("abort", "ERROR", "error", False), ("safe_shutdown", "ABORTED", "warning", False)])
def test_a_wait_that_times_out_follows_its_policy(line, policy, outcome, severity, goes_on):
    run = observe(line, [wait(30, end_condition=NEVER, timeout_s=10, on_timeout=policy), setpoint(5, "flow"),
                         shutdown({"heat": 30})], outcome=outcome)
    timeout = run.one("method.wait.timeout")
    assert (timeout["t"], timeout["timeout_s"], timeout["severity"]) == (10, 10, severity)
    assert timeout["on_timeout"] == (policy or "warn")
    assert bool(run.writes("flow")) == goes_on and run.writes() == [(10, 30)]
    assert len(run.of("method.step.failed")) == (policy == "abort")


def test_a_duration_wins_over_a_timeout_that_falls_with_it(line):
    assert not observe(line, [wait(10, timeout_s=10, on_timeout="abort")]).of("method.wait.timeout")


@pytest.mark.parametrize("timeout, waited", [(None, 30), (5, 5), (600, 600)])
def test_an_unanswered_prompt_is_an_error(line, timeout, waited):
    run = observe(line, [{**PROMPT, "timeout_s": timeout}], outcome="ERROR")
    shown = run.one("method.prompt.shown")
    assert [shown[key] for key in ("title", "message", "timeout_s")] == [
        "Operator confirmation", "Load the sample", timeout]
    assert (run.one("method.prompt.unanswered")["reason"], run.length) == ("timeout", waited)


@pytest.mark.parametrize("flags, by", [(["--auto-acknowledge"], "auto_acknowledge"),
                                       (["--answers", "answers.json"], "answers")])
def test_a_prompt_says_who_acknowledged_it(line, flags, by):
    (line.folder / "answers.json").write_text('{"load": "ok"}')
    assert observe(line, [PROMPT], *flags).one("method.prompt.acknowledged")["by"] == by


def test_a_step_and_its_writes_are_attributed(line):
    run = observe(line, [wait(1), hold(100, duration_s=2, notes="exposure")], setup=[work("first")])
    assert [event["kind"] for event in run.events if event.get("step") == "step_1"] == [
        "step.started", "method.step.entered", "method.command.issued", "method.step.exited", "step.finished"]
    for kind in "method.step.entered", "method.step.exited":
        bare, full = ([event.get(key) for key in ("step_index", "step_kind", "target", "notes", "severity")]
                      for event in run.of(kind))
        assert (bare, full) == ([0, "wait", None, None, "info"], [1, "hold", "heat", "exposure", "info"])
    assert run.one("method.command.issued").items() >= {
        "channel": "heat", "device": "sim", "value": 100, "step_kind": "hold", "accepted": True,
        "issued_by": "step", "authorization_id": "job:slot_1/1"}.items()


def test_a_refused_write_is_an_error(line):
    run = observe(line, [work("fit", {"result": {"best": 950}}), hold("${steps.fit.best}", duration_s=9)],
                  outcome="ERROR")
    assert run.one("method.command.issued")["accepted"] is False
    assert "above the channel's max" in run.one("method.step.failed")["error"]
    assert run.one("method.step.failed")["severity"] == "error"
    assert not run.of("method.step.exited") and run.length == 0


def test_a_shutdown_writes_what_it_can_in_file_order(line):
    write_station(line)
    (line.folder / "cool.method.toml").write_text("""
        name = "cool"
        [[steps]]
        id = "fit"
        plugin = "sim"
        action = "work"
        inputs.result.low = -1
        [[steps]]
        kind = "safe_shutdown"
        cool_target = { unwritten = 3, fan.speed = 0, heat = "${steps.fit.low}", flow = 0 }""")
    line.troupe("simulate", "cool.method.toml", "--events", "events.jsonl")
    assert [(event["channel"], event["accepted"], event["severity"])
            for event in Observed(line).of("method.command.issued")] == [
        ("unwritten", True, "info"), ("fan.speed", False, "warning"), ("heat", False, "warning"),
        ("flow", True, "info"), ("heat", True, "info")]
    assert Observed(line).values() == [25]


def test_a_custom_step_calls_a_plugin_and_an_unknown_one_fails_only_when_reached(line):
    run = observe(line, [{"kind": "custom", "handler_id": "sim.work", "params": {"duration_ms": 1500}},
                         {"kind": "custom", "handler_id": "balance.zero"}], outcome="ERROR")
    failed = run.one("method.step.failed")
    assert (failed["t"], failed["step_index"]) == (1.5, 1) and "'balance.zero'" in failed["error"]


def test_slots_take_turns_at_a_locked_step(line):
    run = observe(line, [hold("${slot.index}", duration_s=10, locks=["oven"], lock_timeout_ms=60000)],
                  "--slots", 3)
    assert [at for at, _ in run.writes()] == [0, 10, 20] and sorted(run.values()) == [1, 2, 3]


def test_method_steps_can_be_the_stations_of_a_pool(line):
    run = observe(line, [hold("${slot.index}", channel, duration_s=10, pool_group="benches")
                         for channel in ("heat", "flow")], "--slots", 2)
    assert run.values() == run.values("flow")[::-1] and run.length == 20


@pytest.mark.parametrize("ending, last, length", [("stop", 11, 1.05), ("join", 100, 10)])
def test_a_ramp_runs_in_the_background(line, ending, last, length):
    run = observe(line, [ramp(100, start_value=0, duration_s=10, background={"mode": "spawn", "id": "up"}),
                         wait(1.05), {"id": "end", "background": {"mode": ending, "id": "up"}}])
    assert (run.values()[-1], run.length) == near((last, length))


def test_without_a_station_channels_are_stood_in_for(line):
    plan = write_method(line, [hold(100, end_condition=NEVER), ramp(0, rate_per_second=10)])
    summary = json.loads(line.troupe("simulate", plan, "--json").stdout)
    assert (summary["duration_s"], summary["stand_ins"]) == (10, ["channel 'heat'", "channel 'temp'"])


def test_a_condition_that_never_comes_ends_the_simulation_and_is_named(line):
    write_station(line, {"unwritten": {"plugin": "sim", "rate_hz": 0.01}})
    [job] = observe(line, [wait(end_condition=until(">", 1, "unwritten"))], outcome="ERROR").summary["jobs"]
    assert "'unwritten' > 1" in job["steps"][0]["error"]


def test_samples_of_a_lagging_channel_go_into_the_bundle_and_the_report(line):
    write_station(line, {**OVEN, "temp": {**OVEN["temp"], "unit": "°C"}})
    observe(line, [hold(120, duration_s=10.05)], "--data", line.data)
    samples = map(json.loads, (line.bundles()[0] / "samples.jsonl").read_text().splitlines())
    readings = {sample["t"]: sample["value"] for sample in samples if sample["channel"] == "temp"}
    assert len(readings) == 100 and readings[10] == near(120 - 100 / math.e)
    assert "temp (°C)" in line.export("html").read_text()


def test_the_thermal_soak_example_passes_and_its_alarm_works(line):
    plan = SOURCE / "examples/thermal_soak/soak.method.toml"
    assert line.troupe("check", plan).stderr == ""
    line.troupe("simulate", plan, "--auto-acknowledge")
    line.troupe("simulate", plan, "--auto-acknowledge", "--set", "soak_c=140", "--events", "events.jsonl",
                status=4)
    run = Observed(line)
    assert (run.one("alarm.tripped")["t"], 25) in run.writes("oven.setpoint")
