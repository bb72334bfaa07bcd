"""What the outputs are after each way of ending."""
import json
import signal

import pytest
from bench_support import FOREVER, HEAT, SAFE, overheating
from live_run import live_run
from method_support import setpoint, shutdown, until, wait
from service_support import gate
from support import reading, wait_until, work

BLOW = setpoint(80, "fan", id="blow")


def heat_then_soak(line):
    """The first slot's job heats and passes. The second's blows, and waits for ever."""
    station = json.loads((line.folder / "station.json").read_text())
    station["channels"]["one"] = {"plugin": "sim", "initial": 1}
    (line.folder / "station.json").write_text(json.dumps(station))
    soak = wait(id="soak", end_condition=until("==", "${slot.index}", "one"))
    return line.plan([setpoint(200, "${slot.key}"), soak],
                     execution={"slots": [{"key": name, "name": name} for name in ("heater", "fan")]})


def abort_the_second_job(line, plan, end):
    with live_run(line, plan, "--json",
                  preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)) as run:
        run.wait_for("job.finished")
        wait_until(lambda: [event["step"] for event in run.events("step.started")].count("soak") == 2)
        end(run.process)
        jobs = run.summary(4)["jobs"]
    line.troupe("audit", "events.jsonl")
    assert [job["outcome"] for job in jobs] == ["PASS", "ABORTED"]


def test_a_run_that_ends_by_itself_leaves_its_outputs_and_names_them(line, wire_oven):
    oven = wire_oven()
    report = line.troupe("run", line.plan([HEAT])).stdout
    assert any("heater" in text and "200" in text for text in report.splitlines()[-3:]), report
    assert line.run([HEAT])["live"] == [{"channel": "heater", "value": 200}]
    assert oven.values() == [200, 200]


def test_the_start_after_a_clean_end_neither_writes_nor_warns(line, wire_oven):
    oven = wire_oven()
    line.run([HEAT])
    assert "live" not in line.troupe("run", line.plan([work("a")])).stderr
    assert oven.values() == [200]


def test_a_job_that_fails_makes_safe_only_what_it_wrote_last(line, serve, wire_oven):
    oven = wire_oven()
    service = serve([BLOW])
    assert service.test("A") == "PASS"
    line.plan([HEAT, reading("rail", 9.9)])
    assert service.test("B") == "FAIL"
    assert (oven.values(), oven.values("fan")) == ([200, SAFE], [80])


def test_a_safe_shutdown_with_no_targets_makes_safe_what_its_job_wrote(line, serve, wire_oven):
    oven = wire_oven()
    service = serve([BLOW])
    assert service.test("A") == "PASS"
    line.plan([HEAT, {"kind": "safe_shutdown"}])
    assert service.test("B") == "PASS"
    assert (oven.values(), oven.values("fan")) == ([200, SAFE], [80])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT],
                         ids=lambda number: number.name)
def test_a_signal_makes_safe_what_a_passed_job_left_on(line, wire_oven, number):
    oven = wire_oven()
    abort_the_second_job(line, heat_then_soak(line), lambda process: process.send_signal(number))
    assert (oven.values(), oven.values("fan")) == ([200, SAFE], [200, SAFE])


@pytest.mark.parametrize("action", ["abort_run", "safe_shutdown"])
def test_an_alarm_makes_safe_what_a_passed_job_left_on(line, wire_oven, action):
    oven = wire_oven(overheating(action))
    abort_the_second_job(line, heat_then_soak(line), lambda process: oven.overheat())
    assert (oven.values()[-1], oven.values("fan")[-1]) == (SAFE, SAFE)


@pytest.mark.parametrize("action", ["abort_run", "safe_shutdown"])
def test_an_alarm_on_an_idle_service_makes_its_outputs_safe(serve, wire_oven, action):
    oven = wire_oven(overheating(action))
    assert serve([HEAT]).test("A") == "PASS"
    oven.overheat()
    oven.await_value(SAFE)


@pytest.mark.parametrize("ending", [{"teardown": [setpoint(40, "fan")]}, {"last": [shutdown({"fan": 40})]}],
                         ids=["teardown", "safe_shutdown"])
def test_what_an_abort_s_own_ending_wrote_stays(line, wire_oven, ending):
    oven = wire_oven()
    plan = line.plan([HEAT, FOREVER, *ending.get("last", [])], teardown=ending.get("teardown", []))
    with live_run(line, plan, "--json") as run:
        run.wait_for("step.started", 2)
        run.process.send_signal(signal.SIGINT)
        run.summary(4)
    assert (oven.values(), oven.values("fan")) == ([200, SAFE], [40])


def test_what_a_teardown_that_went_wrong_wrote_does_not_stay(line, wire_oven):
    oven = wire_oven()
    with live_run(line, line.plan([FOREVER], teardown=[BLOW, reading("rail", 9.9)])) as run:
        run.wait_for("step.started")
        run.process.terminate()
        run.process.communicate(timeout=60)
    assert oven.values("fan") == [80, SAFE]


def test_what_an_earlier_job_s_teardown_wrote_does_not_stay(serve, wire_oven):
    oven = wire_oven()
    service = serve([work("a")], teardown=[BLOW])
    assert (service.test("A"), service.stop()) == ("PASS", 0)
    assert oven.values("fan") == [80, SAFE]


def test_a_busy_service_that_stops_leaves_all_safe(line, serve, wire_oven):
    oven = wire_oven()
    service = serve([BLOW], "--roll-jobs", 1)
    assert service.test("A") == "PASS"
    line.plan([HEAT, gate()])
    service.start("B")
    service.prompt()
    assert service.stop() == 0
    assert (oven.values(), oven.values("fan")) == ([200, SAFE], [80, SAFE])
    assert [job["outcome"] for job in line.jobs()] == ["PASS", "ABORTED"]


def test_an_idle_service_that_stops_leaves_all_safe_and_warns_of_nothing(serve, wire_oven):
    oven = wire_oven()
    service = serve([HEAT])
    assert (service.test("A"), service.stop()) == ("PASS", 0)
    assert (oven.values(), oven.values("fan")) == ([200, SAFE], [])
    said = (service.log.read_text() + service.output.read_text()).lower()
    assert "warning" not in said and "abort" not in said


def test_a_changed_station_file_leaves_no_output_of_the_old_one_on(line, serve, oven):
    oven.wire()
    service = serve([HEAT])
    assert service.test("A") == "PASS"
    line.plan([work("a")])
    (line.folder / "station.json").write_text("{}")
    assert (service.test("B"), service.stop()) == ("PASS", 0)
    assert oven.values() == [200, SAFE]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGQUIT], ids=lambda number: number.name)
def test_an_idle_node_that_stops_makes_safe_what_a_station_left_on(line, oven, number):
    oven.wire_to_node()
    line.run([HEAT])
    oven.node.send_signal(number)
    assert oven.node.wait(60) == 0
    assert oven.values() == [200, SAFE]


def test_a_busy_node_that_stops_leaves_all_safe_and_no_unit_passes(line, oven):
    oven.wire_to_node(connect_timeout_ms=100)
    line.run([BLOW])
    with live_run(line, line.plan([HEAT, FOREVER]), "--json") as run:
        run.wait_for("step.started", 2)
        oven.node.terminate()
        assert oven.node.wait(60) == 0
        assert (oven.values()[-1], oven.values("fan")[-1]) == (SAFE, SAFE)
        run.wait_for("job.finished")
        assert run.events("job.finished")[0]["outcome"] == "ERROR"


def test_a_station_s_abort_leaves_what_another_wrote_on_the_node(line, oven):
    oven.wire_to_node()
    line.run([BLOW])
    with live_run(line, line.plan([HEAT, FOREVER]), "--json") as run:
        run.wait_for("step.started", 2)
        run.process.terminate()
        assert run.summary(4)["jobs"][0]["outcome"] == "ABORTED"
    assert (oven.values(), oven.values("fan")) == ([200, SAFE], [80])
