"""A reading that is exactly on its limit passes, in whatever form it came, and its neighbour does not."""
import json
import socketserver
import struct
import sys
import threading

import pytest
from live_run import call, write_plugin
from procedure_support import FLAGS, judged, phase, write

# The 32-bit float just under 3.3.
BELOW = 3.2999997
CARRY_ON = {"on_first_failure": "continue"}


def at_least(bound, key="value"):
    return {"type": "numeric", "key": key, "operator": ">=", "threshold": bound}


def verdicts(summary):
    return [step["outcome"] for step in summary["jobs"][0]["steps"]]


@pytest.fixture
def instrument(line):
    """Puts a server on the bench as `dut`. `talk` gets its stream, and returns the next reply."""
    servers = []

    def start(driver, talk, **station):
        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                while self.rfile.peek(1):
                    self.wfile.write(talk(self.rfile))

        servers.append(socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,)).start()
        address = f"127.0.0.1:{servers[-1].server_address[1]}"
        plugin = {"driver": driver, "address": address, "timeout_ms": 60000}
        (line.folder / "station.json").write_text(json.dumps({"plugins": {"dut": plugin}, **station}))

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def modbus(stream):
    registers = struct.pack(">ffHHH", 3.3, BELOW, 433, 432, 4001)
    transaction, unit, function, first, count = struct.unpack(">H4xBBHH", stream.read(12))
    data = registers[2 * first:2 * (first + count)]
    return struct.pack(">HHHBBB", transaction, 0, len(data) + 3, unit, function, len(data)) + data


def test_modbus_registers(line, instrument):
    instrument("modbus", modbus)
    reads = [({"address": 0, "type": "float32"}, 3.3), ({"address": 2, "type": "float32"}, 3.3),
             ({"address": 0, "type": "float32", "scale": 3}, 9.9),
             ({"address": 4, "scale": 0.1, "offset": -40}, 3.3),
             ({"address": 5, "scale": 0.1, "offset": -40}, 3.3),
             ({"address": 6, "scale": 0.1, "offset": -400}, 0.1), ({"address": 4, "scale": 0.003}, 1.299)]
    steps = [call(f"r{number}", "read", inputs=inputs, validation={**at_least(value), "operator": "=="})
             for number, (inputs, value) in enumerate(reads)]
    summary = line.run(steps, status=1, execution=CARRY_ON)
    assert verdicts(summary) == ["PASS", "FAIL", "PASS", "PASS", "FAIL", "PASS", "PASS"]


def test_a_channel_on_its_threshold_ends_a_wait_and_trips_no_alarm(line, instrument):
    instrument("modbus", modbus, channels={"rail": {"plugin": "dut", "read": "holding 0 float32"}},
               alarms=[{"id": "low", "channel": "rail", "op": "<", "threshold": 3.3, "action": "abort_run"}])
    wait = {"kind": "wait", "end_condition": {"channel": "rail", "op": ">=", "value": 3.3},
            "timeout_s": 60, "on_timeout": "abort"}
    assert line.run([wait])["outcome"] == "PASS"


def test_a_scpi_block(line, instrument):
    instrument("scpi", lambda stream: stream.readline() and b"#18" + struct.pack(">ff", 3.3, BELOW) + b"\n")
    steps = [call(f"r{item}", "query", inputs={"command": "CURV?", "block": "float32"},
                  validation=at_least(3.3, f"values.{item}")) for item in (0, 1)]
    assert verdicts(line.run(steps, status=1)) == ["PASS", "FAIL"]


def test_a_python_plugins_narrow_floats(line):
    write_plugin(line, "import array, numpy\nclass Plugin:\n    def run_step(self, action, inputs, ctx):\n"
                       "        v = inputs['v']\n"
                       "        return {'a': numpy.float32(v), 'b': numpy.array([[v]], '>f4'),\n"
                       "                'c': array.array('f', [v]), 'd': [numpy.float32(v)]}\n")
    limits = [at_least(3.3, key) for key in ("a", "b.0.0", "c.0", "d.0")]
    steps = [call(id, inputs={"v": v}, validation=limits) for id, v in (("on", 3.3), ("below", BELOW))]
    on, below = line.run(steps, "--python", sys.executable, status=1)["jobs"][0]["steps"]
    assert [one["outcome"] for one in on["measurements"][:4]] == ["PASS"] * 4
    assert [one["outcome"] for one in below["measurements"][:4]] == ["FAIL"] * 4


def test_a_phases_float32(line):
    write(line, {"main": [phase("read", measurements=[judged("volts", ">=", 3.3)])]},
          "import numpy\ndef read(measurements):\n    measurements.volts = numpy.float32(3.3)\n")
    assert json.loads(line.troupe("run", "procedure.yaml", *FLAGS).stdout)["outcome"] == "PASS"
