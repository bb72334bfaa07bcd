"""A service takes up changed code and files, and its bench stands through the change."""
import contextlib
import json
import shutil
import sqlite3

import pytest
from bench_support import metric, overheating
from live_run import call, write_plugin
from service_support import gate
from support import SOURCE, reading, wait_until, work

PLUGIN = """
import helper

class Plugin:
    def run_step(self, action, inputs, ctx):
        return {"version": helper.VERSION + %d}
"""


def write_code(line, scope, plugin=0, helper=1):
    write_plugin(line, PLUGIN % plugin, scope)
    (line.folder / "helper.py").write_text(f"VERSION = {helper}\n")


def versions(line):
    return {job["serial"]: job["steps"][-1]["measurements"][0]["value"] for job in line.jobs()}


def query(line, statement):
    with contextlib.closing(sqlite3.connect(line.data / "results.db")) as database:
        return database.execute(statement).fetchall()


@pytest.mark.parametrize("edit, file", [({"plugin": 1}, "plugin.py"), ({"helper": 2}, "helper.py")])
def test_new_code_of_a_slot_s_plugin_runs_at_once_and_reaches_no_earlier_job(line, serve, edit, file):
    write_code(line, "slot")
    service = serve([gate(), call("read")], "--slots", 2)
    service.start("OLD", 1)
    service.prompt(1)
    write_code(line, "slot", **edit)
    for serial, slot in (("NEW", 2), (None, 1), ("NEXT", 1)):
        if serial:
            service.start(serial, slot)
        service.answer(slot)
        assert service.verdict(slot) == "PASS"
    assert versions(line) == {"OLD": 1, "NEW": 2, "NEXT": 2}
    assert f"{file} changed" in service.log.read_text()


@pytest.mark.parametrize("edit", [{"plugin": 1}, {"helper": 2}], ids=["plugin", "helper"])
def test_new_code_of_a_station_s_plugin_waits_for_the_line_to_drain(line, serve, edit):
    write_code(line, "station")
    service = serve([gate(), call("read")], "--slots", 2)
    service.start("OLD", 1)
    service.prompt(1)
    write_code(line, "station", **edit)
    service.start("NEW", 2)
    assert service.slot(2)["state"] == "queued"
    assert "dut" in service.line()["drain_reason"]
    service.answer(1)
    service.answer(2)
    assert (service.verdict(1), service.verdict(2)) == ("PASS", "PASS")
    assert versions(line) == {"OLD": 1, "NEW": 2}


@pytest.mark.parametrize("file, text", [
    ("helper.py", "VERSION = 2\n"),
    ("plan.json", json.dumps({"name": "board", "steps": [call("other")]})),
], ids=["code", "plan"])
def test_a_file_is_not_taken_while_its_writer_has_it_open(line, serve, file, text):
    write_code(line, "slot")
    service = serve([call("read")])
    first = service.line()["snapshot"]
    with (line.folder / file).open("w") as writer:
        writer.write(text)
        writer.flush()
        assert service.test("DURING") == "PASS"
        assert "still being written" in service.line()["plan_problems"][0]
    assert service.test("AFTER") == "PASS"
    assert [job["snapshot"] == first for job in line.jobs()] == [True, False]
    assert service.line()["plan_problems"] == []


def test_units_of_two_snapshots_share_no_barrier(line, serve):
    batch = {"slots": 2, "strategy": "phase_first"}
    service = serve([gate(), work("a")], execution=batch)
    service.start("OLD", 1)
    service.prompt(1)
    line.plan([work("b"), work("a")], execution=batch)
    service.start("NEW", 2)
    assert service.verdict(2) == "PASS"
    assert service.slot(1)["state"] == "running"


def test_a_snapshot_is_stored_once_however_many_runs_have_it(line):
    write_code(line, "slot")
    for helper in 1, 1, 2:
        write_code(line, "slot", helper=helper)
        line.run([call("read")])
    first, second, third = (job["snapshot"] for job in line.jobs())
    assert first == second != third
    assert sorted(query(line, "SELECT sha256 FROM snapshots")) == sorted([(first,), (third,)])
    assert query(line, "SELECT count(*) FROM contents") == [(5,)]
    stored = query(line, "SELECT CAST(bytes AS TEXT) FROM snapshot_files JOIN contents ON sha256 = content "
                         f"WHERE snapshot = '{first}' AND name = 'helper.py'")
    assert stored == [("VERSION = 1\n",)]


def test_a_database_of_format_1_is_migrated_by_the_first_run(line):
    shutil.copytree(SOURCE / "tests/fixtures/format-1/data", line.data)
    assert query(line, "PRAGMA user_version") == [(1,)]
    before = line.jobs()
    snapshot = line.run([reading("rail", 3.3)])["jobs"][0]["snapshot"]
    assert query(line, "PRAGMA user_version") == [(2,)]
    assert query(line, "SELECT snapshot FROM runs ORDER BY id") == [(None,)] * 3 + [(snapshot,)]
    assert line.jobs()[:-1] == before
    assert query(line, "PRAGMA foreign_key_check") == []
    line.troupe("verify")


def test_an_alarm_keeps_its_debounce_through_roll_overs_and_new_plans(line, serve, oven):
    """Each run lasts far less than the debounce, so one that began afresh with each would never trip."""
    oven.wire(overheating("warn", debounce_s=2))
    service = serve([work("a")], "--roll-jobs", 1)
    oven.overheat()
    serials = iter(range(10000))

    def has_tripped():
        serial = next(serials)
        line.plan([work(f"step_{serial}")])
        assert service.test(f"U{serial}") == "PASS"
        return service.line()["alarms"]
    wait_until(has_tripped)
    assert metric(service, "runs_total") > 1
    has_tripped()
    assert metric(service, 'alarm_trips_total{alarm="hot"}') == 1
