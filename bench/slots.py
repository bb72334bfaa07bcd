"""Many slots at once, against the ideal time."""
from __future__ import annotations

from pathlib import Path

from harness import PROGRAM, Cost, Row, against_ideal, growth, median_cost, scratch, work, write_plan


def cost(folder: Path, slots: int, steps: int, step_ms: int) -> Cost:
    write_plan(folder, [work(f"step_{n}", {"duration_ms": step_ms}) for n in range(steps)])
    return median_cost([PROGRAM, "run", "plan.json", f"--slots={slots}"], folder, 3)


def measure() -> list[Row]:
    with scratch() as folder:
        thousand = cost(folder, 1024, 20, 100)
        ten_thousand = cost(folder, 10_000, 10, 1000)
        few, many = cost(folder, 1000, 10, 0), cost(folder, 10_000, 10, 0)
    slot_kb = ten_thousand.peak_mb * 1024 / 10_000
    return [
        against_ideal("1,024 slots × 20 steps of 100 ms", thousand.seconds, 2, 1.10),
        against_ideal("10,000 slots × 10 steps of 1 s", ten_thousand.seconds, 10, 1.10),
        Row("The same, peak memory of the whole process", f"{slot_kb:.0f} kB a slot", "50 kB", slot_kb <= 50),
        growth("slots (1,000 → 10,000, 10 instant steps)", few, many)
    ]
