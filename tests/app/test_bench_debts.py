"""Safe values that do not get through, and outputs that a killed process left on."""
import signal
import socket

import pytest
from bench_support import FOREVER, HEAT, SAFE, metric
from live_run import live_run
from method_support import setpoint
from service_support import gate
from support import wait_until, work


def fail_a_unit_while_cut_off(service, oven):
    service.start("A")
    service.prompt()
    oven.cut_off()
    service.answer(button="bad")
    assert service.verdict() != "PASS"
    wait_until(lambda: service.line()["owed"])


def kill_with_the_heater_on(line, oven):
    with line.running(line.plan([HEAT, FOREVER])):
        oven.await_value(200)


def test_an_owed_value_is_shown_and_retried_and_holds_the_jobs_that_use_it(serve, wire_oven):
    oven = wire_oven()
    service = serve([HEAT, gate()])
    fail_a_unit_while_cut_off(service, oven)
    owed, = service.line()["owed"]
    assert (owed["channel"], owed["value"]) == ("heater", SAFE) and "the cable is out" in owed["error"]
    assert metric(service, "safe_values_owed") == 1
    service.start("B")
    oven.await_refusals(3)
    assert service.slot()["state"] == "queued"
    oven.reconnect()
    service.answer()
    assert service.verdict() == "PASS"
    assert (oven.values(), set(oven.values(journal="refused"))) == ([200, SAFE, 200], {SAFE})
    assert (service.line()["owed"], metric(service, "safe_values_owed")) == ([], 0)


def test_an_owed_value_holds_no_job_that_does_not_use_it(line, serve, wire_oven):
    oven = wire_oven()
    service = serve([HEAT, gate()], "--roll-jobs", 1)
    fail_a_unit_while_cut_off(service, oven)
    line.plan([work("a")])
    assert service.test("B") == "PASS"
    assert metric(service, "safe_values_owed") == 1
    oven.reconnect()
    oven.await_value(SAFE)


def test_a_running_job_cannot_write_over_an_owed_value(line, serve, wire_oven):
    oven = wire_oven()
    service = serve([gate(), setpoint(300, "heater")], "--slots", 2)
    service.start("EARLY", 2)
    service.prompt(2)
    line.plan([HEAT, gate()])
    fail_a_unit_while_cut_off(service, oven)
    service.answer(2)
    assert service.verdict(2) == "ERROR"
    assert "has not got through" in service.slot(2)["reason"]
    assert 300 not in oven.values() + oven.values(journal="refused")


def test_a_run_that_is_ending_waits_for_its_safe_value(line, wire_oven):
    oven = wire_oven()
    with live_run(line, line.plan([HEAT, FOREVER]), "--json") as run:
        run.wait_for("step.started", 2)
        oven.cut_off()
        run.process.send_signal(signal.SIGINT)
        oven.await_refusals(3)
        oven.reconnect()
        run.process.communicate(timeout=60)
    assert oven.values() == [200, SAFE]
    line.troupe("audit", "events.jsonl")


def test_a_service_gives_up_and_the_next_start_takes_over_the_debt(line, serve, oven):
    oven.wire()
    service = serve([HEAT])
    assert service.test("A") == "PASS"
    oven.cut_off()
    assert service.stop() == 5
    assert "heater" in service.log.read_text() + service.output.read_text()
    oven.reconnect()
    line.run([work("a")])
    assert oven.values() == [200, SAFE]


def test_a_run_that_a_debt_holds_up_ends_with_status_5(line, oven):
    kill_with_the_heater_on(line, oven.wire())
    oven.cut_off()
    done = line.troupe("run", line.plan([HEAT]), status=5)
    assert "heater" in done.stdout + done.stderr
    assert set(oven.values(journal="refused")) == {SAFE}
    oven.reconnect()
    line.run([HEAT])
    assert oven.values() == [200, SAFE, 200]


def test_the_start_after_a_kill_makes_safe_before_any_job_and_only_once(line, oven):
    kill_with_the_heater_on(line, oven.wire())
    assert "'heater' live" in line.troupe("run", line.plan([setpoint(90, "heater")])).stderr
    assert "'heater' live" not in line.troupe("run", line.plan([work("a")])).stderr
    assert (oven.values(), oven.values("fan")) == ([200, SAFE, 90], [])


def test_a_service_that_was_killed_when_idle_is_made_safe_by_the_next(serve, wire_oven):
    oven = wire_oven()
    service = serve([HEAT])
    assert service.test("A") == "PASS"
    service.child.kill()
    service.child.wait()
    assert "'heater' live" in serve([HEAT]).log.read_text()
    oven.await_value(SAFE)


def test_a_node_that_was_killed_is_made_safe_by_the_next(line, oven):
    oven.wire_to_node()
    line.run([HEAT])
    oven.kill_node()
    oven.spawn_node()
    oven.await_value(SAFE)


@pytest.mark.parametrize("verb, warns", [("run", True), ("simulate", False)])
def test_another_start_leaves_the_debt_to_the_right_one(line, oven, verb, warns):
    kill_with_the_heater_on(line, oven.wire())
    oven.wire(file="other.json")
    station = "other.json" if warns else "station.json"
    said = line.troupe(verb, line.plan([work("a")]), "--station", station, "--data", line.data).stderr
    assert ("'heater' live" in said, oven.values()) == (warns, [200])
    line.run([work("a")])
    assert oven.values() == [200, SAFE]


def test_the_outputs_of_a_process_that_lives_are_left_alone(line, serve, wire_oven):
    oven = wire_oven()
    service = serve([HEAT])
    assert service.test("A") == "PASS"
    assert "live" not in line.troupe("run", line.plan([work("a")], file="other.json")).stderr
    assert oven.values() == [200]
    service.child.kill()
    service.child.wait()
    line.troupe("run", "other.json")
    assert oven.values() == [200, SAFE]


def test_a_debt_outlives_a_station_file_that_drops_its_channel(line, serve, oven):
    oven.wire()
    service = serve([HEAT])
    assert service.test("A") == "PASS"
    oven.cut_off()
    line.plan([work("a")])
    (line.folder / "station.json").write_text("{}")
    service.test("B")
    assert service.stop() == 5
    oven.wire().reconnect()
    line.run([work("a")])
    assert oven.values() == [200, SAFE]


def test_a_start_that_is_refused_warns_of_a_live_output_or_makes_it_safe(line, oven):
    oven.wire()
    with line.running(line.plan([HEAT, FOREVER])):
        oven.await_value(200)
    (line.folder / "broken.json").write_text("{")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for plan in "broken.json", "plan.json":
            said = line.troupe("serve", plan, "--port", taken.getsockname()[1], status=2).stderr
            assert oven.values()[-1] == SAFE or ("'heater' live" in said and "is made safe" not in said)
