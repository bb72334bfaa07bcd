"""Faults that users report in other test tools, where no test of a single feature covers the whole kind."""
import json
import os
import socket
import statistics
import subprocess
import threading
from pathlib import Path

import pytest
from live_run import call, outcomes, write_plugin
from support import reading, wait_until, work


@pytest.mark.parametrize("huge", [2**31, 2**63, 1e308])
def test_no_huge_timeout_fires_at_once(line, huge):
    write_plugin(line, "class Plugin:\n    def run_step(self, action, inputs, ctx):\n"
                       "        return {'stopped': ctx.stop.wait(0.05)}\n")
    with open(line.folder / "station.toml", "a") as station:
        print(f"init_timeout_ms = {float(huge)}", file=station)
    steps = [call("wait", timeout_ms=huge, locks=["x"], lock_timeout_ms=huge,
                  validation={"type": "boolean", "key": "stopped", "expected": False}),
             work("task", {"duration_ms": 50}, timeout_ms=huge, background={"mode": "spawn", "id": "task"}),
             {"id": "join", "background": {"mode": "join", "id": "task", "propagate_failure": True},
              "timeout_ms": huge},
             {"kind": "wait", "duration_s": 0.05, "timeout_s": huge, "on_timeout": "abort"}]
    assert line.run(steps, "--slots", 2)["outcome"] == "PASS"


def test_a_cleanup_that_hangs_is_ended_and_named(line):
    write_plugin(line, "import time\nclass Plugin:\n    def run_step(self, action, inputs, ctx):\n"
                       "        return {}\n    def cleanup(self, ctx):\n"
                       "        time.sleep(600 if ctx.cycle == 1 else 0)\n")
    hung, following = line.run([call("read")], "--cycles", 2, status=5)["jobs"]
    assert "the cleanup of plugin 'dut' failed: it did not finish within" in hung["error"]
    assert following["outcome"] == "PASS"


def test_readings_mean_the_same_in_a_german_locale(line):
    """An overload, a missing reading and a half-parsed number pass no limit either."""
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", line.folder / "de_DE"], check=True)
    german = {**os.environ, "LOCPATH": str(line.folder), "LC_ALL": "de_DE"}
    assert subprocess.check_output(["locale", "decimal_point"], env=german) == b",\n"

    def echo(server):
        with server.accept()[0] as client:
            for command in client.makefile("rb"):
                client.sendall(command.split(b" ", 1)[1])

    replies = {"12.3456": 12.3456, "+9.9E37": "inf", "-9.9E37": "-inf", "9.91E37": "nan", "12,3456": None,
               "12.3 V": None}
    limit = {"type": "numeric", "key": "value", "operator": "!=", "threshold": 0.5}
    plan = line.plan([{"id": reply, "plugin": "dmm", "action": "query", "validation": limit,
                       "inputs": {"command": f"ECHO? {reply}"}} for reply in replies],
                     execution={"on_first_failure": "continue"})
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=echo, args=(server,), daemon=True).start()
        (line.folder / "station.toml").write_text(
            f'[plugins.dmm]\ndriver = "scpi"\naddress = "127.0.0.1:{server.getsockname()[1]}"')
        [job] = json.loads(line.troupe("run", plan, "--json", status=1, env=german).stdout)["jobs"]
    assert {step["id"]: step["measurements"][0]["value"] for step in job["steps"]} == replies
    assert [outcome for _, outcome in outcomes(job)] == ["PASS"] + ["FAIL"] * 5
    assert ",12.3456," in line.troupe("export", "--format", "csv", "--out", "-", env=german).stdout


def test_memory_threads_and_descriptors_stay_flat_under_serve(line, serve):
    """A coarse check, with a roll-over every few batches. bench/service.py has the long one."""
    slots = 50
    service = serve([reading("rail", 3.3, locks=["dmm"])], "--slots", slots, "--roll-jobs", 4 * slots)
    process = Path(f"/proc/{service.child.pid}")

    def held_during(batches):
        """The median of each, since a request or a roll-over may be under way at any one moment."""
        seen = []
        for batch in batches:
            units = [{"slot": f"slot_{n + 1}", "serial": f"S{batch}-{n}"} for n in range(slots)]
            service.post("/api/start", {"units": units})
            wait_until(lambda: service.line()["verdicts"]["PASS"] == (batch + 1) * slots)
            resident_mb = int((process / "statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6
            seen.append((resident_mb, len(os.listdir(process / "task")), len(os.listdir(process / "fd"))))
        return [statistics.median(column) for column in zip(*seen)]

    held_during(range(160))  # The screen's bounded histories fill up.
    early, _, late = (held_during(range(first, first + 40)) for first in (160, 200, 240))
    assert late[0] < early[0] + 16 and late[1] <= early[1] + 8 and late[2] <= early[2] + 8, (early, late)
