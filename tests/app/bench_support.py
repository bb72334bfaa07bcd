"""An oven that a test can heat up or cut off, at the station or on a node."""
import json
import socket
import subprocess

from method_support import setpoint
from support import PROGRAM, wait_until, work

SAFE = 25
FOREVER = work("soak", {"forever": True})
HEAT = setpoint(200, "heater", id="heat")

PLUGIN = '''
import os

class Oven:
    def run_step(self, action, inputs, ctx):
        if action == "temp":
            return {"value": 900.0 if os.path.exists("hot") else 20.0}
        is_cut_off = os.path.exists("cut_off")
        with open("refused" if is_cut_off else "written", "a") as journal:
            journal.write("%s %g\\n" % (action, inputs["value"]))
        if is_cut_off:
            raise OSError("the cable is out")
        return {}
'''


def overheating(action, **fields):
    return {"id": "hot", "channel": "temp", "op": ">", "threshold": 500, "action": action, **fields}


class Oven:
    """Its outputs are `heater` and `fan`. It outlives every process, as hardware does."""

    def __init__(self, line):
        self.line = line
        self.folder = line.folder
        self.node = None
        self.port = None
        (self.folder / "oven.py").write_text(PLUGIN)

    def wire(self, *alarms, file="station.json"):
        outputs = {name: {"plugin": "oven", "write": name, "safe": SAFE} for name in ("heater", "fan")}
        (self.folder / file).write_text(json.dumps({
            "plugins": {"oven": {"driver": "python", "python": "oven.py:Oven", "scope": "station"}},
            "channels": {**outputs, "temp": {"plugin": "oven", "read": "temp", "rate_hz": 2}},
            "alarms": alarms}))
        return self

    def wire_to_node(self, *alarms, connect_timeout_ms=30000):
        """The node also lends the lock `supply`."""
        self.wire(*alarms, file="rack.json")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        lent = {"node": "rack"}
        (self.folder / "station.json").write_text(json.dumps({
            "nodes": {"rack": {"address": f"127.0.0.1:{self.port}",
                               "connect_timeout_ms": connect_timeout_ms}},
            "channels": {name: lent for name in ("heater", "fan", "temp")}, "resources": {"supply": lent}}))
        self.start_node()
        return self

    def spawn_node(self, timeout_ms=30000):
        with (self.folder / "node.log").open("w") as log:
            self.node = subprocess.Popen(
                [PROGRAM, "node", "--station", "rack.json", "--listen", f"127.0.0.1:{self.port}",
                 "--timeout-ms", str(timeout_ms)], cwd=self.folder, stdin=subprocess.DEVNULL, stdout=log,
                stderr=log)

    def start_node(self):
        self.spawn_node()
        wait_until(lambda: "listening on" in self.node_log() or self.node.poll() is not None)
        assert self.node.poll() is None, self.node_log()

    def node_log(self):
        return (self.folder / "node.log").read_text()

    def kill_node(self):
        if self.node:
            self.node.kill()
            self.node.wait()

    def values(self, output="heater", journal="written"):
        path = self.folder / journal
        entries = map(str.split, path.read_text().split("\n")[:-1] if path.exists() else [])
        return [float(value) for name, value in entries if name == output]

    def await_value(self, value, output="heater"):
        wait_until(lambda: self.values(output)[-1:] == [value])

    def await_refusals(self, count):
        wait_until(lambda: len(self.values(journal="refused")) >= count)

    def overheat(self):
        (self.folder / "hot").touch()

    def cut_off(self):
        (self.folder / "cut_off").touch()

    def reconnect(self):
        (self.folder / "cut_off").unlink()


def metric(service, name):
    samples = dict(text.rsplit(" ", 1) for text in service.get("/metrics").decode().splitlines())
    return float(samples[f"troupe_{name}"])
