"""Channels on real drivers, in real time, against peers that the tests start."""
import contextlib
import json
import shutil
import os
import signal
import socket
import subprocess
import sys

import pytest
from pymodbus.client import ModbusTcpClient

from method_support import (Observed, alarm, hold, observe, ramp, setpoint, until, wait, write_method,
                            write_station)
from support import SOURCE, reading, wait_until

EXAMPLE = SOURCE / "examples/power_supply"
OVEN_PLUGIN = """
import os, time

class Oven:
    def init(self, config, ctx):
        time.sleep(config.get("init_s", 0))
        self.config, self.heat = config, config.get("starts_at", 20)
        self.note("init")

    def note(self, text):
        with open("notes", "a") as notes:
            print(text, file=notes)

    def run_step(self, action, inputs, ctx):
        if action == "get":
            return {"value": self.heat if self.heat < 700 else self.config.get("broken", float("nan"))}
        if action == "die":
            os._exit(1)
        if inputs["value"] == self.config.get("refuses"):
            raise OSError("the relay is stuck")
        time.sleep(self.config.get("write_s", 0))
        self.heat = inputs["value"]
        self.note(f"{self.heat:g}")
        return {}
"""


@contextlib.contextmanager
def peer(script, *arguments):
    with subprocess.Popen([sys.executable, script, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True) as child:
        try:
            yield child
        finally:
            child.kill()


@contextlib.contextmanager
def supply_bench(line, fault="none"):
    """Writes the example's station file with the ports that its simulated bench got."""
    with peer(EXAMPLE / "simulated_bench.py", "--supply-port=0", "--meter-port=0", "--fault", fault) as bench:
        station = (EXAMPLE / "station.toml").read_text()
        for port in "5025", "5026":
            station = station.replace(f"::{port}::", f"::{bench.stdout.readline().split(':')[1].strip()}::")
        # A slower rate gives a busy machine five seconds before silence trips the alarm.
        (line.folder / "station.toml").write_text(station.replace('unit = "A"', 'unit = "A"\nrate_hz = 2'))
        yield bench


def python_oven(line, alarms=(), **config):
    (line.folder / "oven.py").write_text(OVEN_PLUGIN)
    write_station(line, {"heat": {"plugin": "oven", "write": "set", "safe": 25},
                         "temp": {"plugin": "oven", "read": "get", "rate_hz": 4}},
                  plugins={"oven": {"driver": "python", "python": "oven.py:Oven", "config": config}},
                  alarms=alarms)
    return lambda: (line.folder / "notes").read_text().split()


@pytest.mark.parametrize("fault, status", [("none", 0), ("low_rail", 1), ("overload", 1), ("short", 4)])
def test_the_supply_example_judges_its_board_and_switches_off(line, fault, status):
    with supply_bench(line, fault) as bench:
        line.troupe("run", EXAMPLE / "sequence.json", "--station", "station.toml", "--serial", "A100",
                    "--trace", "trace", status=status)
        bench.kill()
        said = bench.stdout.read().splitlines()
    assert said[:2] == ["display '\"A100\"'", "output on"] and said[-1] == "output off"
    line.troupe("replay", "trace", status=status)


def test_a_serial_that_holds_a_command_never_reaches_the_instrument(line):
    with supply_bench(line) as bench:
        line.troupe("run", EXAMPLE / "sequence.json", "--station", "station.toml", "--serial", 'A";OUTP 1',
                    status=5)
        bench.kill()
        assert bench.stdout.read() == "output off\n"


def test_a_supply_that_is_unplugged_in_mid_ramp_is_reported_as_unsafe(line):
    plan = write_method(line, [ramp(5, "psu.volts", start_value=0, duration_s=600)])
    with supply_bench(line) as bench, line.running(plan, "--events", "events.jsonl") as child:
        wait_until(lambda: Observed(line).writes("psu.volts"))
        bench.kill()
        assert child.wait(60) == 5
    assert Observed(line).one("channel.unsafe")["channel"] == "psu.volts"


def test_modbus_registers_back_channels(line):
    ours, theirs = os.openpty()
    with open(ours), open(theirs), peer(SOURCE / "tests/drivers/instruments/modbus_server.py",
                                        os.ttyname(theirs)) as server:
        port = int(server.stdout.readline())
        write_station(line, {"heat": {"plugin": "plc", "write": "holding 5 int16 scale=0.1", "safe": -2.5},
                             "temp": {"plugin": "plc", "read": "holding 5 int16 scale=0.1"}},
                      plugins={"plc": {"driver": "modbus", "address": f"127.0.0.1:{port}"}})
        run = observe(line, [hold(60.5, end_condition=until("<", 61)), reading("end", 9)], verb="run",
                      outcome="FAIL")
        with ModbusTcpClient("127.0.0.1", port=port) as client:
            assert client.read_holding_registers(5, slave=1).registers == [0x10000 - 25]
        assert "plc" in line.troupe("probe").stdout
    assert run.values() == [60.5, -2.5]


def test_a_python_plugin_behind_channels_is_one_for_all_slots(line):
    notes = python_oven(line)
    observe(line, [hold(100, end_condition=until("==", 100), locks=["oven"], lock_timeout_ms=60000)],
            "--slots", 2, verb="run")
    assert notes() == ["init", "100", "100"]


def test_nan_meets_no_condition_and_trips_the_alarm(line):
    notes = python_oven(line, [alarm("safe_shutdown", 1000, debounce_s=60)])
    run = observe(line, [hold(800, end_condition=until(">", 21))], verb="run", outcome="ABORTED")
    assert run.one("alarm.tripped")["cause"] == "nan" and notes() == ["init", "800", "25"]


@pytest.mark.parametrize("sent, trips", [(9.9e37, 0), (9.91e37, 1)])
def test_an_open_sensor_meets_no_condition(line, sent, trips):
    python_oven(line, [alarm("warn", op="<", threshold=0)], starts_at=800, broken=sent)
    run = observe(line, [wait(end_condition=until(">=", 199), timeout_s=2, on_timeout="abort")], verb="run",
                  outcome="ERROR")
    assert len(run.of("alarm.tripped")) == trips


@pytest.mark.parametrize("debounce_s", [0, 0.5])
def test_no_job_starts_before_an_alarm_on_hardware_has_had_a_sample(line, debounce_s):
    notes = python_oven(line, [alarm("abort_run", debounce_s=debounce_s)], starts_at=600, init_s=0.3)
    run = observe(line, [setpoint(100)], verb="run", outcome="ABORTED")
    assert run.summary["jobs"] == [] and notes() == ["init"]


def test_a_write_outwaits_an_init_that_is_longer_than_its_own_limit(line):
    notes = python_oven(line, init_s=10.2)
    observe(line, [setpoint(100)], verb="run")
    assert notes() == ["init", "100"]


def test_a_slow_instrument_makes_a_ramp_skip_ticks(line):
    python_oven(line, write_s=0.35)
    values = observe(line, [ramp(100, start_value=0, duration_s=1)], verb="run").values()
    assert len(values) <= 4 and values == sorted(values) and values[-1] == 100


def test_the_safe_value_goes_to_a_fresh_plugin_if_the_old_one_died(line):
    notes = python_oven(line)
    observe(line, [setpoint(100), {"kind": "custom", "handler_id": "oven.die"}], verb="run", outcome="ERROR")
    assert notes() == ["init", "100", "init", "25"]


def test_a_safe_value_that_cannot_be_sent_stands_first_in_the_report(line):
    python_oven(line, refuses=25)
    plan = write_method(line, [setpoint(100), reading("end", 9)])
    summary = json.loads(line.troupe("run", plan, "--json", status=5).stdout)
    assert next(iter(summary)) == "unsafe" and "the relay is stuck" in summary["unsafe"][0]["error"]
    shutil.rmtree(line.data / "live")  # Or the next run would take over the debt, and start no job.
    report = line.troupe("run", plan, status=5).stdout
    above_table = report[:report.index("\n\nSlot ")]
    assert above_table.splitlines()[-1].startswith("NOT SAFE")
    page = line.export("html", "--last", 1).read_text()
    assert page.index("<b>NOT SAFE:</b> 'heat' could not be set to 25") < page.index('<table class="steps">')


def test_sigterm_leaves_the_oven_safe(line):
    notes = python_oven(line)
    with line.running(write_method(line, [setpoint(100), wait(600)]), "--events", "events.jsonl") as child:
        wait_until(lambda: Observed(line).writes())
        child.send_signal(signal.SIGTERM)
        assert child.wait(60) == 4
    assert notes() == ["init", "100", "25"]


def test_probe_says_which_instruments_answered(line):
    (line.folder / "oven.py").write_text(OVEN_PLUGIN)
    with supply_bench(line), socket.socket() as closed, open(line.folder / "station.toml", "a") as station:
        assert "Simulated meter" in line.troupe("probe").stdout
        closed.bind(("127.0.0.1", 0))
        print(f'[plugins.scope]\ndriver = "scpi"\naddress = "127.0.0.1:{closed.getsockname()[1]}"\n'
              '[plugins.oven]\ndriver = "python"\npython = "oven.py:Oven"', file=station, flush=True)
        plugins = json.loads(line.troupe("probe", "--slots", 2, "--json", status=1).stdout)["plugins"]
    assert [(one["name"], one["slot"], one["answered"]) for one in plugins] == [
        ("psu", None, True), ("dmm", None, True), ("scope", None, False), ("oven", "slot_1", True),
        ("oven", "slot_2", True)]
    assert "refused" in plugins[2]["error"]


def test_probe_needs_a_station_and_ports_does_not(line):
    assert "give --station" in line.troupe("probe", status=2).stderr
    ports = json.loads(line.troupe("ports", "--json").stdout)["ports"]
    assert len(line.troupe("ports").stdout.splitlines()) == len(ports) + 1


def test_probe_leaves_another_nodes_plugins_to_that_node(line):
    write_station(line, {}, nodes={"rack": {"address": "127.0.0.1:7400"}}, plugins={"dmm": {"node": "rack"}})
    assert "'dmm' is on the node 'rack'" in line.troupe("probe").stderr


def test_a_ramp_that_opens_a_run_starts_from_the_instruments_reading(line):
    (line.folder / "oven.py").write_text(OVEN_PLUGIN)
    write_station(line, {"heat": {"plugin": "oven", "read": "get", "write": "set", "rate_hz": 0.001}},
                  plugins={"oven": {"driver": "python", "python": "oven.py:Oven"}})
    run = observe(line, [ramp(30, rate_per_second=10)], verb="run")
    assert not run.of("log") and 20 < run.values()[0] and run.values()[-1] == 30 and run.length >= 1


def test_a_safe_value_that_a_task_kept_from_the_instrument_is_written_once_it_has_stopped(line):
    notes = python_oven(line)
    (line.folder / "oven.py").write_text(OVEN_PLUGIN + """
class Oven(Oven):
    def run_step(self, action, inputs, ctx):
        if action == "log":
            self.config["refuses"] = 25
            self.note("logging")
            ctx.stop.wait()
            del self.config["refuses"]
            return {}
        while action == "await_log" and "refuses" not in self.config:
            time.sleep(0.01)
        return {} if action == "await_log" else super().run_step(action, inputs, ctx)
""")
    log = {"id": "log", "plugin": "oven", "action": "log", "background": {"mode": "spawn", "id": "log"}}
    observe(line, [setpoint(600), log, {"id": "logging", "plugin": "oven", "action": "await_log"},
                   reading("end", 9)], verb="run", outcome="ERROR")
    assert notes() == ["init", "600", "logging", "25"]
