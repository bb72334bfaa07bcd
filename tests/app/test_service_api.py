"""Starting, aborting and answering through the API, and what it shows."""
import concurrent.futures
import json
import signal
import socket

import pytest

from service_support import gate, messages, read_until
from support import reading, wait_until, work

FOREVER = work("soak", {"forever": True})


def test_slots_start_and_finish_independently(line, serve):
    service = serve([gate(), reading("rail", 3.3)], "--slots", 2)
    slots = service.get("/api/status")["slots"]
    assert [(slot["key"], slot["state"], slot["outcome"]) for slot in slots] == [
        ("slot_1", "idle", None), ("slot_2", "idle", None)]
    service.start("A", 1)
    service.prompt(1)
    for serial, button, outcome in ("B", "ok", "PASS"), ("C", "bad", "FAIL"):
        service.start(serial, 2)
        assert service.slot(2)["outcome"] is None, "the last unit's verdict must go at once"
        service.answer(2, button)
        assert service.verdict(2) == outcome
    assert service.slot(1)["state"] == "running"
    assert [(job["serial"], job["cycle"], job["outcome"]) for job in line.jobs()] == [
        ("A", 1, None), ("B", 1, "PASS"), ("C", 2, "FAIL")]


@pytest.mark.parametrize("path, body, status, says", [
    ("/api/slots/slot_1/start", {"serial": "B"}, 409, "busy"),
    ("/api/slots/slot_9/start", {}, 404, "no slot"),
    ("/api/slots/slot_2/start", {"serail": "B"}, 400, "did you mean 'serial'"),
    ("/api/slots/slot_2/start", {"serial": 7}, 400, "must be text"),
    ("/api/slots/slot_2/start", {"serial": " "}, 400, "must be text"),
    ("/api/slots/slot_2/start", {"serial": "x" * 257}, 400, "256"),
    ("/api/slots/slot_2/start", "[1]", 400, "JSON object"),
    ("/api/slots/slot_2/start", "[" * 100_000, 400, "JSON object"),
    ("/api/slots/slot_2/abort", {}, 409, "no job"),
    ("/api/start", {}, 409, "nothing to start"),
    ("/api/start", {"units": [{"slot": "slot_2"}, {"slot": "slot_2"}]}, 400, "twice"),
    ("/api/start", {"units": [{"slot": "slot_2"}, {"slot": "slot_1"}]}, 409, "busy"),
    ("/api/start", {"units": ["slot_2"]}, 400, "list of objects"),
    ("/api/status", {}, 405, "another method"),
], ids=lambda value: str(value)[:30])
def test_a_bad_order_says_why_and_changes_nothing(serve, path, body, status, says):
    service = serve([FOREVER], "--slots", 2)
    service.start("A")
    assert says in service.post(path, body, status=status)["error"]
    assert (service.slot(1)["serial"], service.slot(2)["state"]) == ("A", "idle")


def test_a_slots_key_may_hold_a_slash(serve):
    service = serve([FOREVER], execution={"slots": [{"key": "left/1", "name": "Left"}]})
    service.post("/api/slots/left%2F1/start", {"serial": "A"})
    assert service.get("/api/slots/left%2F1")["slot"]["serial"] == "A"


def test_a_failure_is_explained_unless_a_retry_mended_it(serve):
    flaky = reading("flaky", 0, retry={"limit": 1})
    flaky["inputs"] = {"results": [{"volts": 0}, {"volts": 3.3}]}
    service = serve([flaky, reading("rail", 2.9, name="Main rail")])
    assert service.test("A") == "FAIL"
    assert service.slot()["reason"].startswith("Main rail: volts = 2.9 V")
    events = service.get("/api/slots/slot_1")["events"]
    assert [event["outcome"] for event in events] == ["FAIL", "PASS", "FAIL"]


def test_a_batch_keeps_in_step_and_apart_from_the_next(line, serve):
    service = serve([gate(), work("after")], "--slots", 3, execution={"strategy": "phase_first"})
    assert service.line()["batch"]
    for number in 1, 2:
        service.post(f"/api/slots/slot_{number}/load", {"serial": f"S{number}"})
    assert service.slot(1)["state"] == "loaded"
    service.post("/api/start")
    service.answer(1)
    wait_until(lambda: [wait["kind"] for wait in service.slot(1)["progress"]["waits"]] == ["barrier"])
    service.start("ALONE", 3)
    service.answer(3)
    assert (service.verdict(3), service.slot(1)["state"]) == ("PASS", "running")
    service.answer(2)
    assert (service.verdict(1), service.verdict(2), service.stop()) == ("PASS", "PASS", 0)
    line.troupe("audit", line.bundles()[0] / "events.jsonl")


def test_an_abort_ends_one_slot_with_teardown_and_frees_its_lock(line, serve):
    service = serve([{**FOREVER, "locks": ["dmm"], "lock_timeout_ms": 600_000}], "--slots", 2,
                    teardown=[work("off")])

    def holders():
        return [(hold["name"], hold["slot"]) for hold in service.get("/api/status")["holds"]]
    service.start("A", 1)
    wait_until(lambda: holders() == [("dmm", "slot_1")])
    service.start("B", 2)
    wait_until(lambda: service.slot(2).get("progress", {}).get("waits"))
    service.post("/api/slots/slot_1/abort")
    assert service.verdict(1) == "ABORTED"
    wait_until(lambda: holders() == [("dmm", "slot_2")])
    assert line.jobs("--serial", "A")[0]["steps"][-1]["id"] == "off"
    assert [hold["end_s"] is None for hold in service.get("/api/holds")["holds"]] == [True, False]


def test_the_first_answer_wins(line, serve):
    service = serve([gate()])
    service.start("A")
    path = f"/api/prompts/{service.prompt()['id']}/answer"
    assert "no button" in service.post(path, {"button": "maybe"}, status=400)["error"]
    buttons = ["ok", "bad"] * 4
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        statuses = list(pool.map(lambda one: service.send("POST", path, {"button": one}).status, buttons))
    assert sorted(statuses) == [200] + [409] * 7
    service.verdict()
    assert [prompt["button"] for prompt in line.jobs()[0]["prompts"]] == [buttons[statuses.index(200)]]


def test_sigterm_aborts_the_jobs_and_seals_the_record(line, serve):
    service = serve([gate()], "--json", teardown=[work("off")])
    stream = service.send("GET", "/api/events")
    service.start("A")
    service.prompt()
    assert service.stop() == 0
    assert [message["data"]["kind"] for message in messages(stream)][-2:] == ["job.finished", "run.finished"]
    assert json.loads(service.output.read_text())["outcome"] == "ABORTED"
    [job] = line.jobs()
    assert (job["outcome"], job["interrupted"], job["steps"][-1]["id"]) == ("ABORTED", False, "off")
    assert "1 sealed bundle: 0 problems" in line.troupe("verify").stdout


def test_a_second_signal_cuts_a_hanging_teardown_short(serve):
    service = serve([gate()], "--slots", 2, teardown=[FOREVER])
    service.start("A")
    service.prompt()
    service.child.send_signal(signal.SIGTERM)
    wait_until(lambda: service.slot()["progress"]["teardown"])
    assert "stopping" in service.start("B", 2, status=503)["error"]
    assert service.stop() == 0


def test_the_event_stream_resumes_without_loss_or_repeat(line, serve):
    service = serve([work("a"), work("b")])
    with service.send("GET", "/api/events?after=0") as stream:
        service.test("A")
        first = read_until(stream, "step.finished")
    service.test("B")
    with service.send("GET", "/api/events", headers={"Last-Event-ID": first[-1]["id"]}) as stream:
        service.stop()
        rest = list(messages(stream))
    recorded = (line.bundles()[0] / "events.jsonl").read_text().splitlines()
    assert [message["data"] for message in first + rest] == list(map(json.loads, recorded))


def test_an_id_of_an_earlier_process_gives_a_gap(serve):
    service = serve([work("a")])
    with service.send("GET", "/api/events", headers={"Last-Event-ID": "00000000-1"}) as stream:
        seen = read_until(stream, "run.started")
    assert [message.get("event") for message in seen] == ["gap", None]


def test_the_live_stream_sends_all_and_then_what_changed(serve):
    service = serve([work("a")], "--slots", 3)
    with service.send("GET", "/api/live") as stream:
        changes = (message["data"] for message in messages(stream))
        assert len(next(changes)["slots"]) == 3
        service.start("A", 2)
        for change in changes:
            assert not change["all_slots"] and {slot["key"] for slot in change["slots"]} <= {"slot_2"}
            if any(slot["outcome"] == "PASS" for slot in change["slots"]):
                break


def test_a_reader_that_stalls_holds_up_nothing_and_is_told_what_it_missed(serve):
    bulky = work("dump", {"result": {"text": "x" * 1_000_000}},
                 validation={"type": "string", "key": "text", "operator": "contains", "expected": "x"})
    service = serve([bulky])
    began = service.get("/api/status")["last_event_id"]
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", service.port))
        stalled.sendall(b"GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert [service.test(f"S{number}") for number in range(10)] == ["PASS"] * 10
    with service.send("GET", f"/api/events?after={began}") as stream:
        assert next(messages(stream))["event"] == "gap"


def test_metrics_count_jobs_and_escape_their_labels(serve):
    service = serve([reading('say "hi"\\', 2.9)], "--slots", 2)
    service.test("A")
    lines = service.get("/metrics").decode().splitlines()
    values = dict(text.rsplit(" ", 1) for text in lines if not text.startswith("#"))
    assert values['troupe_jobs_total{outcome="FAIL"}'] == values["troupe_job_duration_seconds_count"] == "1"
    assert values['troupe_slots{state="idle"}'] == "1"
    assert values[r'troupe_step_failures_total{step="say \"hi\"\\"}'] == "1"


def test_history_reports_and_statistics_come_from_the_records(serve):
    service = serve([reading("rail", 3.3)])
    serial = "<b>A&1</b>"
    for unit in serial, "B", serial:
        service.test(unit)
    assert [job["id"] for job in service.get("/api/jobs?serial=%3Cb%3EA%261%3C/b%3E")["jobs"]] == [1, 3]
    assert service.get("/api/jobs/2")["steps"][0]["measurements"][0]["value"] == 3.3
    assert b"&lt;b&gt;A&amp;1" in service.get("/api/jobs/1/report")
    assert service.get("/api/stats?since=1h")["yield"]["units"] == 2
    for path, status in ("jobs/9", 404), ("jobs/9/report", 404), ("jobs?last=x", 400), ("stats?since=x", 400):
        service.get(f"/api/{path}", status=status)


def test_nothing_starts_while_an_alarm_stands(line, serve):
    (line.folder / "oven.py").write_text(
        "import os\nclass Oven:\n    def run_step(self, action, inputs, ctx):\n"
        "        return {'value': 900.0 if os.path.exists('hot') else 20.0}\n")
    (line.folder / "station.json").write_text(json.dumps({
        "plugins": {"oven": {"driver": "python", "python": "oven.py:Oven"}},
        "channels": {"temp": {"plugin": "oven", "read": "get"}},
        "alarms": [{"id": "hot", "channel": "temp", "op": ">", "threshold": 800, "action": "abort_run"}]}))
    service = serve([gate()])
    service.start("A")
    service.prompt()
    (line.folder / "hot").touch()
    assert (service.verdict(), service.line()["alarms"][0]["alarm_id"]) == ("ABORTED", "hot")
    assert "alarm" in service.start("B", status=409)["error"]
    assert (service.slot()["serial"], service.slot()["outcome"]) == ("B", None)
    assert {20.0, 900.0} == set(service.get("/api/channels")["channels"][0]["values"])
    (line.folder / "hot").unlink()
    wait_until(lambda: not service.line()["alarms"])
    service.start("B")
    service.answer()
    assert service.verdict() == "PASS"
