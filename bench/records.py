#!/usr/bin/env python3
"""Fills a data folder through `troupe run`, then times the verbs that read it."""
from __future__ import annotations

import argparse
import json
import os
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

PROGRAM = os.path.abspath(os.environ.get("TROUPE", "build/troupe"))
STEPS = 100
SLOTS = 100


def fill(folder: Path, runs: int) -> None:
    """One measurement to a step, which is the most rows for their number. Each run retests half its units."""
    chance = random.Random(0)
    for run in range(runs):
        steps = [{"id": f"step_{n}", "plugin": "sim", "action": "work",
                  "inputs": {"result": {"volts": chance.gauss(3.3, 0.05)}},
                  "validation": {"type": "numeric", "key": "volts", "operator": "range", "unit": "V",
                                 "min": 3.15, "max": 3.45}} for n in range(STEPS)]
        plan = {"name": "board", "execution": {"slots": SLOTS, "on_first_failure": "continue"},
                "steps": steps}
        (folder / "plan.json").write_text(json.dumps(plan))
        serials = [f"--serial=SN{run * SLOTS // 2 + n:06}" for n in range(SLOTS)]
        done = subprocess.run([PROGRAM, "run", "plan.json", *serials], cwd=folder, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True)
        if done.returncode not in (0, 1):
            raise SystemExit(done.stderr)


def measure(folder: Path, arguments: list[str]) -> tuple[float, float]:
    """Seconds, and peak memory in MB. The kernel counts this script's own as the least."""
    began = time.perf_counter()
    with subprocess.Popen([PROGRAM, *arguments], cwd=folder, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"troupe {' '.join(arguments)} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measurements", type=int, default=1_000_000)
    runs = max(1, parser.parse_args().measurements // (STEPS * SLOTS))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fill(folder, runs)
        size_mb = (folder / "troupe-data/results.db").stat().st_size / 2**20
        print(f"{runs * STEPS * SLOTS:,} measurements of {runs * SLOTS:,} jobs; database {size_mb:.0f} MB")
        for arguments, repeats in ((["results", "--serial", "SN000075", "--json"], 11), (["stats"], 3)):
            seconds = statistics.median(measure(folder, arguments)[0] for _ in range(repeats))
            print(f"{' '.join(arguments):36}{seconds * 1000:9.1f} ms")
        for form in ("json", "csv", "junit", "html"):
            export = ["export", "--format", form, "--out", "-"]
            _, tenth_mb = measure(folder, [*export, "--last", str(runs * SLOTS // 10)])
            seconds, all_mb = measure(folder, export)
            print(f"{'export --format ' + form:36}{seconds * 1000:9.1f} ms, "
                  f"{all_mb:.0f} MB ({tenth_mb:.0f} MB for a tenth of the jobs)")


if __name__ == "__main__":
    main()
