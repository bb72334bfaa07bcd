"""What a service notices between units, remembers over a restart, and lets go of."""
import json
import os
import signal
from pathlib import Path

import pytest
from bench_support import HEAT
from live_run import call, write_plugin
from service_support import gate
from support import wait_until, work

TELLS_ITS_PID = """
import os

class Plugin:
    def run_step(self, action, inputs, ctx):
        with open("pid", "w") as file:
            file.write(str(os.getpid()))
        return {}
"""


def kill_the_plugin(line):
    os.kill(int((line.folder / "pid").read_text()), signal.SIGKILL)


def kill_workers_of(process):
    for children in Path(f"/proc/{process.pid}/task").glob("*/children"):
        for pid in children.read_text().split():
            os.kill(int(pid), signal.SIGKILL)


def verdict_after_the_death(service):
    wait_until(lambda: service.line()["faults"])
    for prompt in service.get("/api/slots/slot_1")["prompts"]:
        service.send("POST", f"/api/prompts/{prompt['id']}/answer", {"button": "ok"}).close()
    return service.verdict()


@pytest.mark.parametrize("scope", ["station", "slot"])
def test_a_unit_whose_plugin_died_after_its_last_call_does_not_pass(line, serve, scope):
    write_plugin(line, TELLS_ITS_PID, scope)
    service = serve([call("power_on"), gate()])
    service.start("A")
    service.prompt()
    kill_the_plugin(line)
    assert service.verdict() == "ERROR"
    assert "SIGKILL" in service.slot()["reason"]
    service.start("B")
    service.answer()
    assert service.verdict() == "PASS"


def test_the_death_of_a_station_s_plugin_is_shown_on_an_idle_line(line, serve):
    write_plugin(line, TELLS_ITS_PID, "station")
    service = serve([call("power_on")])
    assert service.test("A") == "PASS"
    kill_the_plugin(line)
    wait_until(lambda: service.line()["faults"])
    assert "SIGKILL" in json.dumps(service.line()["faults"])
    assert service.test("B") == "PASS"


def test_locks_named_by_serial_are_retired_and_can_be_taken_again(line):
    locks = [f"unit_${{serial}}_{number}" for number in range(50)]
    line.run([work("a", locks=[*locks, "shared"])], "--slots", 2, "--cycles", 6, "--trace", "trace.jsonl",
             "--events", "events.jsonl", verb="simulate")
    dismissed = [text for text in (line.folder / "trace.jsonl").read_text().splitlines()
                 if "dismiss" in text and "lock:unit_" in text]
    assert len(dismissed) >= 256
    line.troupe("audit", "events.jsonl")
    line.troupe("replay", "trace.jsonl")


def test_the_mark_for_the_next_scan_moves_on_and_can_be_placed(serve):
    service = serve([gate()], "--slots", 3)
    assert service.line()["next_slot"] == "slot_1"
    service.start("A", 1)
    wait_until(lambda: service.line()["next_slot"] == "slot_2")
    service.post("/api/slots/slot_3/next")
    assert service.line()["next_slot"] == "slot_3"
    service.start("B", 3)
    service.start("C", 2)
    wait_until(lambda: service.line()["next_slot"] is None)


@pytest.mark.parametrize("number, reason", [(signal.SIGKILL, "restarted during its test"),
                                            (signal.SIGTERM, "stopped during its test")],
                         ids=["killed", "stopped"])
def test_a_unit_that_a_restart_cut_short_is_remembered_until_its_slot_is_used(serve, number, reason):
    service = serve([gate()], "--slots", 2)
    service.start("DONE", 1)
    service.answer(1)
    assert service.verdict(1) == "PASS"
    service.start("CUT", 2)
    service.prompt(2)
    service.child.send_signal(number)
    service.child.wait(60)
    service = serve("plan.json", "--slots", 2)
    assert (service.slot(1)["serial"], service.slot(2)["serial"]) == (None, "CUT")
    assert service.slot(2)["outcome"] != "PASS" and reason in service.slot(2)["reason"]
    service.start("CUT", 2)
    service.answer(2)
    assert (service.verdict(2), service.stop()) == ("PASS", 0)
    assert serve("plan.json", "--slots", 2).slot(2)["serial"] is None


def test_a_unit_does_not_pass_after_the_plugin_behind_its_channel_died(serve, oven):
    oven.wire()
    service = serve([HEAT, gate()])
    service.start("A")
    service.prompt()
    kill_workers_of(service.child)
    assert verdict_after_the_death(service) == "ERROR"


def test_a_unit_does_not_pass_after_its_plugin_on_a_node_died(line, serve, oven):
    oven.wire_to_node()
    station = line.folder / "station.json"
    station.write_text(json.dumps({**json.loads(station.read_text()), "plugins": {"oven": {"node": "rack"}}}))
    service = serve([{"id": "read", "plugin": "oven", "action": "temp"}, gate()])
    service.start("A")
    service.prompt()
    kill_workers_of(oven.node)
    assert verdict_after_the_death(service) == "ERROR"
