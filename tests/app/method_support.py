"""Method steps, a simulated oven, and what a run did to it."""
import json

import pytest

STATUS = {"PASS": 0, "FAIL": 1, "TIMEOUT": 3, "ABORTED": 4, "ERROR": 5}
OVEN = {
    "heat": {"plugin": "sim", "initial": 20, "min": 0, "max": 900, "safe": 25},
    "temp": {"plugin": "sim", "follows": "heat", "tau_s": 10},
    "flow": {"plugin": "sim", "initial": 1, "safe": 0},
    "unwritten": {"plugin": "sim"},
}


def setpoint(value, channel="heat", **fields):
    return {"kind": "setpoint", "target": {"name": channel}, "value": value, **fields}


def hold(value, channel="heat", **fields):
    return {**setpoint(value, channel, **fields), "kind": "hold"}


def ramp(end, channel="heat", **fields):
    return {"kind": "ramp", "target": {"name": channel}, "end_value": end, **fields}


def wait(seconds=None, **fields):
    return {"kind": "wait", **({} if seconds is None else {"duration_s": seconds}), **fields}


def shutdown(targets, **fields):
    return {"kind": "safe_shutdown", "cool_target": targets, **fields}


def until(op, value, channel="temp"):
    return {"channel": channel, "op": op, "value": value}


def alarm(action, threshold=500, channel="temp", **fields):
    return {"id": "hot", "channel": channel, "op": ">", "threshold": threshold, "action": action, **fields}


def write_station(line, channels=OVEN, **tables):
    (line.folder / "station.json").write_text(json.dumps({"channels": channels, **tables}))


def write_method(line, steps, **fields):
    return line.plan(steps, file="soak.method.json", **fields)


def near(value, slack=1e-6):
    return pytest.approx(value, abs=slack)


class Observed:
    """The events of a run, which may still be going on."""

    def __init__(self, line, summary=None):
        path = line.folder / "events.jsonl"
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        self.events = [json.loads(text) for text in lines]
        self.summary = summary

    def of(self, kind):
        return [event for event in self.events if event["kind"] == kind]

    def one(self, kind):
        [event] = self.of(kind)
        return event

    def writes(self, channel="heat"):
        return [(event["t"], event["value"]) for event in self.of("method.command.issued")
                if event["channel"] == channel and event["accepted"]]

    def values(self, channel="heat"):
        return [value for _, value in self.writes(channel)]

    @property
    def length(self):
        return self.events[-1]["t"]


def observe(line, steps, *flags, outcome="PASS", verb="simulate", **fields):
    """Runs the steps, on the oven unless there is a station file, and audits the events."""
    if not (line.folder / "station.json").exists():
        write_station(line)
    done = line.troupe(verb, write_method(line, steps, **fields), "--json", "--events", "events.jsonl",
                       *flags, status=STATUS[outcome])
    line.troupe("audit", "events.jsonl")
    return Observed(line, json.loads(done.stdout))
