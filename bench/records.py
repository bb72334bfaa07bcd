"""Fills a data folder through `troupe run`, and times the verbs that read it at two sizes."""
from __future__ import annotations

import random
import subprocess
from pathlib import Path

from harness import PROGRAM, Cost, Row, cost_of, median_cost, median_of, scratch, work, write_plan

STEPS = 100
SLOTS = 100
RUNS = 100
BY_SERIAL = "results --serial SN000075 --json"
EXPORTS = [f"export --format {form} --out -" for form in ("json", "csv", "junit", "html")]


def fill(folder: Path, runs: range) -> None:
    """One measurement to a step, which is the most rows for their number. Each run retests half its units."""
    limit = {"type": "numeric", "key": "volts", "operator": "range", "unit": "V", "min": 3.15, "max": 3.45}
    for run in runs:
        chance = random.Random(run)
        steps = [work(f"step_{n}", {"result": {"volts": chance.gauss(3.3, 0.05)}}, validation=limit)
                 for n in range(STEPS)]
        plan = write_plan(folder, steps, execution={"slots": SLOTS, "on_first_failure": "continue"})
        serials = [f"--serial=SN{run * SLOTS // 2 + n:06}" for n in range(SLOTS)]
        done = subprocess.run([PROGRAM, "run", plan, *serials], cwd=folder, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True)
        if done.returncode not in (0, 1):
            raise SystemExit(done.stderr)


def costs(verb: str, small: Path, large: Path) -> tuple[Cost, Cost]:
    """By turns, because a shared machine's speed drifts by more than the growth that is looked for."""
    command = [PROGRAM, *verb.split()]
    turns = [(median_cost(command, small, 3), cost_of(command, large))
             for _ in range(11 if verb == BY_SERIAL else 5)]
    return median_of([turn[0] for turn in turns]), median_of([turn[1] for turn in turns])


def measure() -> list[Row]:
    tenth, full = {}, {}
    with scratch() as small, scratch() as large:
        fill(small, range(RUNS // 10))
        fill(large, range(RUNS))
        for verb in (BY_SERIAL, "stats", *EXPORTS):
            tenth[verb], full[verb] = costs(verb, small, large)
        size_mb = (large / "troupe-data/results.db").stat().st_size / 2**20
    stored = f"{RUNS * STEPS * SLOTS:,} measurements"
    lookup_ms, stats_s = full[BY_SERIAL].seconds * 1000, full["stats"].seconds
    rows = [Row(f"The database of {stored} in {RUNS * SLOTS:,} jobs", f"{size_mb:.0f} MB"),
            Row(f"`results --serial` among {stored}", f"{lookup_ms:.0f} ms", "50 ms", lookup_ms < 50),
            Row(f"`stats` of {stored}", f"{stats_s:.2f} s", "2 s", stats_s < 2)]
    for verb in EXPORTS:
        rows.append(Row(f"`{verb.removesuffix(' --out -')}` of {stored}",
                        f"{full[verb].seconds:.1f} s, {full[verb].peak_mb:.0f} MB "
                        f"({tenth[verb].peak_mb:.0f} MB for a tenth)",
                        "flat memory", full[verb].peak_mb < 1.5 * tenth[verb].peak_mb))
    # Processor time, which other work on the machine disturbs less. It is counted in steps of 10 ms.
    time_ratio = max(full[verb].cpu_seconds / max(tenth[verb].cpu_seconds, 0.01) for verb in full)
    memory_ratio = max(full[verb].peak_mb / tenth[verb].peak_mb for verb in full)
    return [*rows, Row("Ten times the stored jobs, for the worst of those verbs",
                       f"{time_ratio:.1f} times the time, {memory_ratio:.1f} times the memory", "12 times",
                       max(time_ratio, memory_ratio) <= 12)]
