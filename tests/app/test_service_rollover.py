"""The runs of a service: bundles, changed plans, and the bench that outlives them."""
import fcntl
import json
import os
import resource
import time

import pytest

from node_support import Loopback, rack_on, use
from service_support import gate
from support import reading, wait_until, work

METER = '''
class Meter:
    def note(self, text):
        with open("journal", "a") as journal:
            journal.write(text + "\\n")

    def init(self, config, ctx):
        self.note("init")

    def run_step(self, action, inputs, ctx):
        self.note(ctx.serial)
        return {}

    def cleanup(self, ctx):
        self.note("cleanup")
'''
MEASURE = {"id": "measure", "plugin": "meter", "action": "read"}


@pytest.fixture
def journal(line):
    (line.folder / "meter.py").write_text(METER)
    (line.folder / "station.toml").write_text(
        '[plugins.meter]\ndriver = "python"\npython = "meter.py:Meter"\nscope = "station"\n')
    return lambda: (line.folder / "journal").read_text().split()


def test_each_run_has_a_bundle_that_verifies_audits_and_replays(line, serve):
    service = serve([reading("rail", 3.3)], "--roll-jobs", 2, "--events", "events.jsonl", "--serial", "GIVEN")
    for _ in range(5):
        service.post("/api/slots/slot_1/start")
        assert service.verdict() == "PASS"
    assert service.stop() == 0
    jobs = line.jobs()
    assert [job["run"] for job in jobs] == [1, 1, 2, 2, 3]
    assert jobs[0]["serial"] == "GIVEN" and len({job["serial"] for job in jobs}) == 5
    assert "3 sealed bundles: 0 problems" in line.troupe("verify").stdout
    for bundle in line.bundles():
        line.troupe("replay", bundle / "trace.jsonl")
    for name in "events.jsonl", "events.2.jsonl", "events.3.jsonl":
        line.troupe("audit", name)


def test_a_verdict_outlives_its_run_and_an_old_answer_fits_no_new_prompt(line, serve):
    service = serve([gate()], "--roll-jobs", 1)
    service.start("A")
    old = service.prompt()
    service.answer()
    wait_until(lambda: b"troupe_runs_total 2" in service.get("/metrics"))
    assert (service.slot()["serial"], service.slot()["outcome"]) == ("A", "PASS")
    service.start("B")
    assert service.prompt()["prompt_id"] == old["prompt_id"]
    service.post(f"/api/prompts/{old['id']}/answer", {"button": "ok"}, status=409)


def test_a_line_that_is_never_idle_rolls_over_and_each_bundle_replays_alone(line, serve):
    steps = [gate(), work("use", locks=["meter"], pool_group="g"), reading("rail", 3.3, pool_group="g")]
    service = serve(steps, "--slots", 2, "--roll-jobs", 2)
    service.start("LONG", 1)
    for serial in "ABC":
        service.start(serial, 2)
        service.answer(2)
        assert service.verdict(2) == "PASS"
    service.answer(1)
    assert (service.verdict(1), service.stop()) == ("PASS", 0)
    assert [(job["serial"], job["run"]) for job in line.jobs()] == [("LONG", 1), ("A", 1), ("B", 2), ("C", 2)]
    for bundle in line.bundles():
        line.troupe("audit", bundle / "events.jsonl")
        line.troupe("replay", bundle, "--events", "again.jsonl")
        assert (line.folder / "again.jsonl").read_text() == (bundle / "events.jsonl").read_text()
    line.plan(steps, file="tight.json", execution={"slots": 2})
    tight = line.folder / "tight.json"
    tight.write_text(tight.read_text().replace("3.6", "3.2"))
    first = next(bundle for bundle in line.bundles() if "LONG" in (bundle / "events.jsonl").read_text())
    assert "2 of 2 verdicts would change" in line.troupe("replay", first, "--plan", tight, status=1).stdout


def test_a_new_plan_runs_at_once_beside_the_old_and_shares_its_locks(line, serve):
    service = serve([gate(locks=["meter"])], "--slots", 3)
    service.start("OLD", 1)
    service.prompt(1)
    line.plan([work("use", locks=["meter"], lock_timeout_ms=600000)], name="second")
    service.start("NEW", 2)
    wait_until(lambda: service.slot(2).get("progress", {}).get("waits"))
    assert (service.line()["plan"], service.line()["plan_waiting"]) == ("second", False)
    service.answer(1)
    assert (service.verdict(1), service.verdict(2)) == ("PASS", "PASS")
    old, new = line.jobs()
    assert (old["plan"], new["plan"]) == ("board", "second") and old["snapshot"] != new["snapshot"]
    assert "plan.json changed" in service.log.read_text()


def test_a_changed_list_of_slots_waits_for_the_line_to_empty_and_says_so(line, serve):
    service = serve([gate()], execution={"slots": 3})
    service.start("OLD", 1)
    service.prompt(1)
    line.plan([work("a")], name="second", execution={"slots": 4})
    service.start("WITHDRAWN", 3)
    service.post("/api/slots/slot_3/abort")
    service.start("NEW", 2)
    assert [service.slot(number)["state"] for number in (2, 3)] == ["queued", "idle"]
    assert service.line()["drain_reason"] == "the list of slots has changed"
    service.answer(1)
    assert service.verdict(2) == "PASS"
    assert (service.line()["drain_reason"], service.line()["plan_waiting"]) == (None, False)
    assert [(job["serial"], job["plan"]) for job in line.jobs()] == [("OLD", "board"), ("NEW", "second")]


def test_a_changed_plan_is_used_and_a_broken_one_is_reported(line, serve):
    service = serve([reading("rail", 3.3)])
    assert service.test("A") == "PASS"
    line.plan([reading("rail", 2.9)], execution={"slots": 2})
    assert service.test("B") == "FAIL"
    assert len(service.get("/api/status")["slots"]) == 2
    (line.folder / "plan.json").write_text('{"steps": [')
    assert service.test("C") == "FAIL"
    assert service.line()["plan_problems"][0].startswith("plan.json:1:")
    assert service.log.read_text().count("last good one") == 1
    line.plan([reading("rail", 3.3)])
    assert (service.test("D"), service.line()["plan_problems"]) == ("PASS", [])
    assert [job["run"] for job in line.jobs()] == [1, 2, 2, 3]


def test_a_unit_whose_slot_the_new_plan_lacks_is_reported(line, serve):
    service = serve([gate()], execution={"slots": 2})
    service.start("A", 1)
    line.plan([gate()])
    service.start("ORPHAN", 2)
    service.answer(1)
    wait_until(lambda: service.line()["faults"])
    assert "'ORPHAN' was not tested" in service.line()["faults"][0]
    service.post("/api/faults/dismiss")
    assert service.line()["faults"] == []


def test_a_station_plugin_lives_through_roll_overs_and_is_cleaned_up_once(line, serve, journal):
    service = serve([MEASURE], "--roll-jobs", 1)
    assert [service.test(serial) for serial in "AB"] == ["PASS", "PASS"]
    line.plan([MEASURE, work("more")])
    assert service.test("C") == "PASS"
    # The last run has no job, and so never touches the plugin.
    wait_until(lambda: service.get("/api/jobs?last=1")["jobs"][0]["run"] < len(line.bundles()))
    assert service.stop() == 0
    assert journal() == ["init", "A", "B", "C", "cleanup"]


def test_a_changed_station_file_restarts_its_plugins(line, serve, journal):
    service = serve([MEASURE])
    service.test("A")
    station = line.folder / "station.toml"
    station.write_text('name = "moved"\n' + station.read_text())
    assert (service.test("B"), service.line()["station"], service.stop()) == ("PASS", "moved", 0)
    assert journal() == ["init", "A", "cleanup", "init", "B", "cleanup"]


def test_a_standing_alarm_outlasts_a_changed_plan_but_not_a_changed_station_file(line, serve):
    def set_threshold(threshold):
        (line.folder / "station.json").write_text(json.dumps({
            "plugins": {"oven": {"driver": "python", "python": "oven.py:Oven"}},
            "channels": {"temp": {"plugin": "oven", "read": "get"}},
            "alarms": [{"id": "hot", "channel": "temp", "op": ">", "threshold": threshold,
                        "debounce_s": 1, "action": "abort_run"}]}))
    (line.folder / "oven.py").write_text(
        "class Oven:\n    def run_step(self, action, inputs, ctx):\n        return {'value': 900.0}\n")
    set_threshold(800)
    service = serve([work("a")])
    wait_until(lambda: service.line()["alarms"])
    line.plan([work("a")], name="second")
    for _ in range(5):
        service.start("HOT", status=409)
        time.sleep(0.1)
    assert (service.line()["plan"], service.line()["plan_waiting"]) == ("second", False)
    set_threshold(1000)
    service.send("POST", "/api/slots/slot_1/start", {"serial": "EARLY"}).close()  # It finds the change.
    assert service.verdict() == "PASS"


def test_the_run_carries_on_if_the_next_cannot_be_opened(line, serve):
    (line.folder / "events.2.jsonl").mkdir()
    service = serve([work("a")], "--roll-jobs", 1, "--events", "events.jsonl")
    assert [service.test(serial) for serial in "AB"] == ["PASS", "PASS"]
    assert "events.2.jsonl" in json.dumps(service.line()["faults"])
    assert [job["run"] for job in line.jobs()] == [1, 1]


def test_a_signal_aborts_the_jobs_although_nobody_reads_the_summaries(line, serve):
    os.mkfifo(line.folder / "serve.out")
    with open(os.open(line.folder / "serve.out", os.O_RDONLY | os.O_NONBLOCK), "rb") as output:
        fcntl.fcntl(output, fcntl.F_SETPIPE_SZ, 4096)
        service = serve([*(work(f"step{n}") for n in range(400)), gate()], "--json", "--roll-jobs", 1)
        service.start("A")
        service.answer()
        wait_until(lambda: b"troupe_runs_total 2" in service.get("/metrics"))
        service.start("B")
        service.prompt()
        service.child.terminate()
        assert service.verdict() == "ABORTED"
        os.set_blocking(output.fileno(), True)
        assert output.read().count(b'"serial":') == 2
    assert service.child.wait(60) == 0


def test_each_run_joins_the_node_again_and_a_lost_node_is_shown(line, serve):
    with rack_on(line, Loopback()) as rack:
        service = serve([use()], "--roll-jobs", 1, "--station", rack.start().station_file("a"))
        assert [service.test(serial) for serial in "ABC"] == ["PASS"] * 3
        rack.node.kill()
        wait_until(lambda: [loss["node"] for loss in service.line()["lost_nodes"]] == ["rack"])


def test_nothing_passes_while_the_disk_is_full_and_the_line_recovers(line, serve):
    service = serve([work("a")])
    assert service.test("A") == "PASS"
    before = resource.prlimit(service.child.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(service.child.pid, resource.RLIMIT_FSIZE, (1, before[1]))
    assert service.test("LOST") != "PASS"
    wait_until(lambda: service.line()["faults"])
    assert service.test("REFUSED") != "PASS"
    resource.prlimit(service.child.pid, resource.RLIMIT_FSIZE, before)
    wait_until(lambda: service.test("B") == "PASS")
    assert service.stop() == 5
    assert [job["serial"] for job in line.jobs("--outcome", "PASS")] == ["A", "B"]


def test_a_module_that_appears_after_the_code_that_imports_it_joins_the_snapshot(line, serve):
    (line.folder / "meter.py").write_text(
        "class Meter:\n    def run_step(self, action, inputs, ctx):\n        import late\n")
    (line.folder / "station.toml").write_text(
        '[plugins.meter]\ndriver = "python"\npython = "meter.py:Meter"\n')
    service = serve([MEASURE])
    assert service.test("A") == "ERROR"
    (line.folder / "late.py").write_text("")
    assert service.test("B") == "PASS"
    assert len({job["snapshot"] for job in line.jobs()}) == 2
