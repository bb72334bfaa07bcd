"""Ramps against their schedule, and how soon an abort or an alarm reaches the wire."""
from __future__ import annotations

import contextlib
import json
import signal
import socketserver
import statistics
import subprocess
import threading
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from harness import PROGRAM, Row, cost_of, percentile, read_events, scratch, write_plan

RAMPS = 1000
RAMP_SECONDS = 20
TRIALS = 30


def ramp(channel: str, seconds: float) -> dict[str, Any]:
    return {"kind": "ramp", "target": {"name": channel}, "start_value": 0, "end_value": seconds * 10,
            "duration_s": seconds}


def measure_ramps(folder: Path) -> list[Row]:
    """Tick k writes the value k, so a skipped tick shows, and counts as late."""
    channels = {f"heat_{slot}": {"plugin": "sim"} for slot in range(1, RAMPS + 1)}
    (folder / "station.json").write_text(json.dumps({"channels": channels}))
    plan = write_plan(folder, [ramp("heat_${slot.index}", RAMP_SECONDS)])
    cost = cost_of([PROGRAM, "run", plan, "--slots", str(RAMPS), "--events", "events.jsonl"], folder)
    began: dict[str, float] = {}
    late_ms: dict[int, list[float]] = defaultdict(list)
    for event in read_events(folder / "events.jsonl"):
        if event["kind"] == "step.started":
            began[event["slot"]] = event["t"]
        elif event["kind"] == "method.command.issued":
            tick = round(event["value"])
            late_ms[tick].append((event["t"] - began[event["slot"]] - (tick - 1) / 10) * 1000)
    ticks = RAMP_SECONDS * 10
    every = [abs(one) for values in late_ms.values() for one in values]
    on_time = sum(one <= 5 for one in every) / (RAMPS * ticks)
    early, final = (statistics.median(one for tick in span for one in late_ms[tick])
                    for span in (range(11, 31), range(ticks - 19, ticks + 1)))
    return [Row(f"{RAMPS:,} simultaneous ramps of {RAMP_SECONDS} s: ticks within 5 ms of schedule",
                f"{on_time:.2%}; 99th percentile {percentile(every, 0.99):.1f} ms; "
                f"{cost.cpu_seconds / cost.seconds:.0%} of a core", "99%", on_time >= 0.99),
            Row("The same: drift from the first seconds to the last", f"{final - early:+.2f} ms",
                "under 1 ms", abs(final - early) < 1)]


class Oven(socketserver.ThreadingTCPServer):
    """A SCPI instrument on loopback that notes when it first read hot, and when it was first made safe."""
    daemon_threads = True

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), OvenConnection)
        self.ramping, self.overheated, self.made_safe = (threading.Event() for _ in range(3))
        self.times: dict[str, float] = {}


class OvenConnection(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True
    server: Oven

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):
            self.converse()

    def converse(self) -> None:
        oven = self.server
        for command in self.rfile:
            if command == b"TEMP?\n":
                hot = oven.overheated.is_set()
                if hot:
                    oven.times.setdefault("hot", time.perf_counter())
                self.wfile.write(b"900\n" if hot else b"20\n")
            elif command == b"HEAT -1\n":
                oven.times.setdefault("safe", time.perf_counter())
                oven.made_safe.set()
            else:
                oven.ramping.set()


def ms_until_safe(folder: Path, cause: str, delay_s: float) -> float:
    """From a signal, or from a hot sample leaving the instrument, until the safe value arrives there."""
    with Oven() as oven:
        threading.Thread(target=oven.serve_forever, args=(0.01,), daemon=True).start()
        (folder / "station.json").write_text(json.dumps({
            "plugins": {"oven": {"driver": "scpi", "address": f"127.0.0.1:{oven.server_address[1]}"}},
            "channels": {"heat": {"plugin": "oven", "write": "HEAT {value}", "safe": -1},
                         "temp": {"plugin": "oven", "read": "TEMP?"}},
            "alarms": [{"id": "hot", "channel": "temp", "op": ">", "threshold": 500,
                        "action": "safe_shutdown"}]}))
        with subprocess.Popen([PROGRAM, "run", write_plan(folder, [ramp("heat", 30)])], cwd=folder,
                              stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as child:
            oven.ramping.wait(30)
            time.sleep(delay_s)
            if cause == "signal":
                oven.times[cause] = time.perf_counter()
                child.send_signal(signal.SIGINT)
            else:
                oven.overheated.set()
            if not oven.made_safe.wait(30):
                raise SystemExit("the safe value never arrived")
        oven.shutdown()
    return (oven.times["safe"] - oven.times[cause]) * 1000


def measure() -> list[Row]:
    with scratch() as folder:
        rows = measure_ramps(folder)
        for cause, workload, most_ms in (("signal", "From SIGINT in a ramp", 100),
                                         ("hot", "From a sample that trips an alarm", 10)):
            times = [ms_until_safe(folder, cause, 0.2 + 0.1 * trial / TRIALS) for trial in range(TRIALS)]
            rows.append(Row(f"{workload} to the safe value at a SCPI instrument, {TRIALS} runs",
                            f"median {statistics.median(times):.1f} ms, worst {max(times):.1f} ms",
                            f"{most_ms} ms", max(times) <= most_ms))
    return rows
