"""A lock and a pool under contention, beside a bare mutex."""
from __future__ import annotations

import statistics
import subprocess
import time
from pathlib import Path

from harness import (PROGRAM, Cost, Row, against_ideal, growth, hand_overs, median_cost, read_events, scratch,
                     work, write_plan)

SLOTS = 128
HOLD_MS = 50
IDEAL = SLOTS * HOLD_MS / 1000


def cost(folder: Path, slots: int) -> Cost:
    return median_cost([PROGRAM, "run", "plan.json", f"--slots={slots}", "--events=events.jsonl"], folder, 3)


def one_lock(folder: Path, slots: int, hold_ms: int) -> tuple[Cost, float]:
    """Also the median hand-over in µs."""
    write_plan(folder, [work("use", {"duration_ms": hold_ms}, locks=["meter"], lock_timeout_ms=600_000)])
    return cost(folder, slots), statistics.median(hand_overs(read_events(folder / "events.jsonl"))) * 1e6


def measure() -> list[Row]:
    began = time.perf_counter()
    floor_us = float(subprocess.check_output([Path(PROGRAM).with_name("mutex_floor"), str(SLOTS),
                                              str(HOLD_MS)])) * 1e6
    floor = time.perf_counter() - began
    with scratch() as folder:
        locked, hand_over_us = one_lock(folder, SLOTS, HOLD_MS)
        _, crowded_us = one_lock(folder, 10_000, 1)
        few, many = one_lock(folder, 1000, 0)[0], one_lock(folder, 10_000, 0)[0]
        write_plan(folder,
                   [work(f"station_{n}", {"duration_ms": HOLD_MS}, pool_group="cal") for n in range(8)])
        pooled = cost(folder, SLOTS)
    return [Row("128 slots, one lock, 50 ms each: threads and a mutex, nothing recorded",
                f"{floor / IDEAL:.3f}× the ideal; hand-over {floor_us:.0f} µs"),
            against_ideal("The same, Troupe", locked.seconds, IDEAL, 1.03),
            Row("Its hand-over, from one step's end to the next one's start", f"{hand_over_us:.0f} µs",
                "under 100 µs", hand_over_us < 100),
            Row("The same with 10,000 waiters", f"{crowded_us:.0f} µs", "under 100 µs", crowded_us < 100),
            growth("waiters (1,000 → 10,000)", few, many),
            against_ideal("128 slots, a pool of 8 stations, 50 ms each", pooled.seconds, IDEAL, 1.10)]
