"""Whether real, threaded runs with random plugin timing replay to the very same events."""
from __future__ import annotations

import subprocess
from pathlib import Path

from harness import PROGRAM, Row, scratch

PLAN = Path(__file__).resolve().parents[1] / "tests/fixtures/crowded/plan.json"
RUNS = 20


def events_of(folder: Path, *arguments: str) -> bytes:
    """The exit status is that of the worst unit, which chance decides."""
    events = folder / "events.jsonl"
    events.unlink(missing_ok=True)
    subprocess.run([PROGRAM, *arguments, "--events", str(events)], cwd=folder, stdin=subprocess.DEVNULL,
                   capture_output=True, check=False)
    return events.read_bytes()


def measure() -> list[Row]:
    identical = events = 0
    with scratch() as folder:
        for _ in range(RUNS):
            real = events_of(folder, "run", str(PLAN), "--trace", "run.trace")
            identical += b'"run.finished"' in real and events_of(folder, "replay", "run.trace") == real
            events += real.count(b"\n")
    return [Row(f"Replay of {RUNS} real 64-slot runs, {events // RUNS:,} events each",
                f"{identical} identical", f"all {RUNS}", identical == RUNS)]
