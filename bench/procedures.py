"""What a procedure's Python costs: an empty phase, a plug call, and 256 slots."""
from __future__ import annotations

import json
import statistics
import subprocess
import time
from pathlib import Path
from typing import Any

from harness import PROGRAM, Row, cost_of, median_cost, read_events, scratch

CODE = """
import time

class Meter:
    def read(self, channel):
        return 3.3

def empty():
    pass

def call_often(meter, measurements, calls):
    meter.read(1)
    began = time.perf_counter()
    for _ in range(calls):
        meter.read(1)
    measurements.seconds = (time.perf_counter() - began) / calls

def dwell(meter, measurements):
    measurements.volts = meter.read(1)
    time.sleep(0.1)

def hold():
    open("holding", "w").close()
    time.sleep(3)
"""
METER = [{"name": "Meter", "python": "bench_code:Meter"}]
PYTHON = "/usr/bin/python3"
RUN = [PROGRAM, "run", "procedure.yaml", "--python", PYTHON]
FLOOR = [PYTHON, str(Path(__file__).with_name("fork_floor.py"))]


def write_procedure(folder: Path, functions: list[str], keywords: dict[str, Any] | None = None,
                    **fields: Any) -> None:
    """Each phase depends on the one before it."""
    main = [{"name": f"p{number}", "python": f"bench_code:{function}", "with": keywords,
             "depends_on": [f"p{number - 1}"] if number else []} for number, function in enumerate(functions)]
    (folder / "bench_code.py").write_text(CODE)
    (folder / "procedure.yaml").write_text(json.dumps({"name": "bench", "main": main, **fields}))


def finished_steps(folder: Path) -> list[dict[str, Any]]:
    cost_of([*RUN, "--events", "events.jsonl"], folder)
    return [event for event in read_events(folder / "events.jsonl") if event["kind"] == "step.finished"]


def empty_phase(folder: Path) -> Row:
    phases = 2000
    write_procedure(folder, ["empty"] * phases)
    runs = [finished_steps(folder) for _ in range(5)]
    each = statistics.median(steps[-1]["end_s"] - steps[0]["start_s"] for steps in runs) / phases * 1000
    return Row("An empty Python phase, recorded", f"{each:.3f} ms", "under 0.3 ms", each < 0.3)


def plug_call(folder: Path) -> Row:
    write_procedure(folder, ["call_often"] * 5, {"calls": 5000}, plugs=METER)
    each = statistics.median(step["measurements"][0]["value"] for step in finished_steps(folder)) * 1000
    return Row("A plug call", f"{each:.3f} ms", "under 0.15 ms", each < 0.15)


def family_of(pid: int) -> list[int]:
    children = [int(child) for task in Path(f"/proc/{pid}/task").iterdir()
                for child in (task / "children").read_text().split()]
    return [pid, *(member for child in children for member in family_of(child))]


def proportional_mb(pid: int) -> float:
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024


def many_slots(folder: Path) -> list[Row]:
    workload = "256 slots, a plug each, 20 phases of 100 ms"
    write_procedure(folder, ["dwell"] * 20, plugs=METER, execution={"slots": 256})
    whole = median_cost(RUN, folder, 3).seconds
    steps = finished_steps(folder)
    testing = steps[-1]["end_s"] - min(step["start_s"] for step in steps)
    floor = median_cost(FLOOR, folder, 3).seconds
    # Reading 500 processes' memory takes time, so that has a run of its own, with a pause at its peak.
    write_procedure(folder, ["dwell"] * 20 + ["hold"], plugs=METER, execution={"slots": 256})
    with subprocess.Popen(RUN, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as engine:
        while not (folder / "holding").exists() and engine.poll() is None:
            time.sleep(0.05)
        family = family_of(engine.pid)
        megabytes = sum(map(proportional_mb, family))
    return [Row(f"{workload}: the whole command", f"{whole:.2f} s", "under 4 s", whole < 4),
            Row("The same, from the first phase to the last", f"{testing:.2f} s"),
            Row("The same with no sequencer: 512 bare Python forks that pass one byte", f"{floor:.2f} s"),
            Row(f"{workload}: memory (PSS)", f"{megabytes:.0f} MB in {len(family)} processes",
                "under 1500 MB",
                megabytes < 1500)]


def measure() -> list[Row]:
    with scratch() as folder:
        return [empty_phase(folder), plug_call(folder), *many_slots(folder)]
