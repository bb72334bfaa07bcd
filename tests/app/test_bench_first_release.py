"""Traces and stations of the first release keep working."""
import json
import socket

import pytest
from bench_support import SAFE
from live_run import outcomes, read_events
from support import SOURCE, work

FIXTURE = SOURCE / "tests/fixtures/format-1"
RELEASED = json.loads((FIXTURE / "traces.json").read_text())
JOB = {"slot": "slot_1", "cycle": 1}


@pytest.mark.parametrize("name", RELEASED)
def test_a_trace_replays_to_what_the_first_release_got(line, name):
    expected = RELEASED[name]
    done = line.troupe("replay", FIXTURE / "traces" / name, "--json", "--events", "events.jsonl",
                       status=expected["status"])
    summary = json.loads(done.stdout)
    assert summary["replay"]["identical"]
    assert [" ".join([job["slot"], job["outcome"], *map("=".join, outcomes(job))])
            for job in summary["jobs"]] == expected["jobs"]
    grants = [event for event in read_events(line.folder / "events.jsonl") if event["kind"] == "lock.granted"]
    assert " ".join(f"{grant['resource']}>{grant['slot']}" for grant in grants) == expected["grants"]


class FirstStation:
    """Sends only what the first release sent, and takes only the kinds of frame that it knew."""

    def __init__(self, link):
        self.link = link
        self.frames = map(json.loads, link.makefile("rb"))
        self.last_id = 0
        self.send("hello", troupe=1, station="old", plan="board", slots=1, plugins=["oven"],
                  channels=["heater"])
        self.welcome = self.expect("welcome")

    def send(self, tag, **fields):
        self.link.sendall(json.dumps({"is": tag, **fields}).encode() + b"\n")

    def expect(self, kind):
        frame = next(frame for frame in self.frames if frame["is"] not in ("event", "reading"))
        assert frame["is"] == kind, frame
        return frame

    def ask(self, tag, to, answer, **fields):
        self.last_id += 1
        self.send(tag, id=self.last_id, to=to, job=1, slot="slot_1", **fields)
        frame = self.expect(answer)
        assert frame["id"] == self.last_id
        return frame

    def take_the_supply(self):
        return self.ask("lock.acquire", "lock:supply", "lock.granted", owner=JOB, step="use")

    def heat(self):
        return self.ask("channel.write", "channel:heater", "channel.written", by=JOB, step="heat", kind=2,
                        value=200.0, tokens=[])


@pytest.fixture
def station(oven):
    oven.wire_to_node()
    with socket.create_connection(("127.0.0.1", oven.port), timeout=60) as link:
        yield FirstStation(link)


def test_a_node_lends_all_its_things_to_a_station_of_the_first_release(oven, station):
    assert (station.welcome["troupe"], station.welcome["safe_values"]) == (1, {"heater": SAFE, "fan": SAFE})
    grant = station.take_the_supply()
    request = {"kind": 1, "action": "temp", "inputs": {}, "inserted": [], "simulated": {"takes": 0},
               "context": {"job": JOB, "slot_index": 1, "serial": "A", "step": "use", "attempt": 1}}
    done = station.ask("plugin.call", "plugin:oven", "plugin.done", request=request, slot_name="slot_1",
                       tokens=[grant["token"]])
    assert done["reply"] == {"status": 0, "values": {"value": 20.0}, "error": ""}
    station.ask("lock.release", "lock:supply", "lock.released", acquired=grant["id"], timed_out=False)
    offer = station.ask("pool.request", "pool:cal/left", "pool.offer")
    station.send("pool.leave", id=offer["id"], to="pool:cal/left", job=1, slot="slot_1")
    assert station.heat()["error"] == ""
    assert station.ask("channel.secure", "channel:heater", "channel.written", by=JOB)["error"] == ""
    station.ask("remote.confirm", "", "acknowledged")
    assert oven.values() == [200, SAFE]


def test_a_node_makes_safe_what_such_a_station_wrote_when_it_loses_it(oven, station):
    station.heat()
    station.link.shutdown(socket.SHUT_RDWR)
    oven.await_value(SAFE)


def test_such_a_holder_is_asked_nothing_new_and_a_teardown_does_not_wait_for_it_for_ever(line, station):
    station.take_the_supply()
    off = work("off", locks=["supply"], lock_timeout_ms=100)
    job, = line.run([work("a")], teardown=[off], status=5)["jobs"]
    assert "old/slot_1" in job["error"]
    station.ask("remote.confirm", "", "acknowledged")
