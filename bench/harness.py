"""What the benchmarks share: the program, a scratch folder, and the cost of one whole process."""
from __future__ import annotations

import contextlib
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROGRAM = os.path.abspath(os.environ.get("TROUPE", "build/troupe"))


@dataclass(frozen=True)
class Row:
    """One line of the table. `met` is None for a figure that has no target."""
    workload: str
    measured: str
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """Beside the program, so that results reach a real disk even where /tmp is in memory."""
    with tempfile.TemporaryDirectory(prefix="bench-", dir=Path(PROGRAM).parent) as name:
        yield Path(name)


def work(name: str, inputs: dict[str, Any] | None = None, **fields: Any) -> dict[str, Any]:
    return {"id": name, "plugin": "sim", "action": "work", "inputs": inputs or {}, **fields}


def write_plan(folder: Path, steps: list[dict[str, Any]], **fields: Any) -> str:
    (folder / "plan.json").write_text(json.dumps({"name": "bench", "steps": steps, **fields}))
    return "plan.json"


def read_events(path: Path) -> list[dict[str, Any]]:
    with path.open() as lines:
        return [json.loads(line) for line in lines]


def cost_of(command: Sequence[str], folder: Path, status: int = 0) -> Cost:
    """GNU time forks the command, because a child's peak memory starts at that of its parent."""
    with tempfile.NamedTemporaryFile("r") as usage, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        ended = subprocess.call(["/usr/bin/time", "-qo", usage.name, "-f", "%U %S %M", *command], cwd=folder,
                                stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors)
        seconds = time.perf_counter() - began
        if ended != status:
            errors.seek(0)
            raise SystemExit(f"{' '.join(command)} exited with {ended}:\n{errors.read()[-2000:]}")
        user, system, peak_kb = map(float, usage.read().split())
    return Cost(seconds, user + system, peak_kb / 1024)


def median_cost(command: Sequence[str], folder: Path, repeats: int = 5) -> Cost:
    return median_of([cost_of(command, folder) for _ in range(repeats)])


def median_of(costs: Sequence[Cost]) -> Cost:
    return Cost(statistics.median(one.seconds for one in costs),
                statistics.median(one.cpu_seconds for one in costs),
                statistics.median(one.peak_mb for one in costs))


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[min(len(values) - 1, int(len(values) * share))]


def hand_overs(events: list[dict[str, Any]]) -> list[float]:
    """Seconds from the end of one step to the start of the next, where all steps share one lock."""
    spans = sorted((event["start_s"], event["end_s"]) for event in events if event["kind"] == "step.finished")
    return [following[0] - done[1] for done, following in zip(spans, spans[1:])]


def against_ideal(workload: str, seconds: float, ideal: float, most: float) -> Row:
    return Row(workload, f"{seconds:.2f} s, {seconds / ideal:.3f}× the ideal", f"{most:.2f}×",
               seconds / ideal <= most)


def growth(what: str, small: Cost, large: Cost) -> Row:
    time_ratio, memory_ratio = large.seconds / small.seconds, large.peak_mb / small.peak_mb
    return Row(f"Ten times the {what}", f"{time_ratio:.1f}× the time, {memory_ratio:.1f}× the memory", "12×",
               max(time_ratio, memory_ratio) <= 12)
