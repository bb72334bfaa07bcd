#!/usr/bin/env python3
"""Kills `troupe run` at random moments, and checks that the data folder kept every announced verdict."""
from __future__ import annotations

import argparse
import contextlib
import json
import os
import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

STEPS = 5
PLAN = {"name": "kills", "execution": {"slots": 4}, "steps": [
    {"id": f"step_{n}", "plugin": "sim", "action": "work", "inputs": {"duration_ms": n, "result": {"v": n}},
     "validation": {"type": "numeric", "key": "v", "operator": ">=", "threshold": 0}} for n in range(STEPS)]}


def announced_verdicts(events: Path) -> dict[tuple[str, int], str]:
    lines = events.read_bytes().split(b"\n")[:-1] if events.exists() else []
    return {(event["slot"], event["cycle"]): event["outcome"]
            for event in map(json.loads, lines) if event["kind"] == "job.finished"}


def kill_once(program: str, folder: Path, chance: random.Random) -> dict[tuple[str, int], str]:
    """Half the kills fall in or near start-up, and the others among the verdicts."""
    events = folder / "events.jsonl"
    events.unlink(missing_ok=True)
    with subprocess.Popen([program, "run", "plan.json", "--cycles", "100000", "--events", events.name],
                          cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as child:
        try:
            if chance.random() < 0.5:
                deadline = time.monotonic() + 60
                while not announced_verdicts(events) and child.poll() is None and time.monotonic() < deadline:
                    time.sleep(0.005)
            time.sleep(chance.uniform(0, 0.08))
            if child.poll() is not None:
                sys.exit(f"the run ended by itself, with status {child.returncode}")
        finally:
            child.kill()
    return announced_verdicts(events)


def query(folder: Path, sql: str) -> Any:
    with contextlib.closing(sqlite3.connect(folder / "troupe-data/results.db")) as db:
        return db.execute(sql).fetchone()[0]


def faults_of(jobs: list[Any], announced: dict[tuple[str, int], str]) -> list[str]:
    stored = {(job["slot"], job["cycle"]): job["outcome"] for job in jobs}
    faults = [f"{key} was announced as {verdict} and is stored as {stored.get(key)}"
              for key, verdict in announced.items() if stored.get(key) != verdict]
    for job in jobs:
        whole = job["outcome"] == "PASS" and [len(s["measurements"]) for s in job["steps"]] == [1] * STEPS
        if not whole and not (job["outcome"] == "ERROR" and job["interrupted"]):
            faults.append(f"job {job['id']} is neither whole nor interrupted")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    program = os.path.abspath(os.environ.get("TROUPE", "build/troupe"))
    chance = random.Random(options.seed)
    faults: list[str] = []
    verdicts = last_run = 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "plan.json").write_text(json.dumps(PLAN))
        for _ in range(options.kills):
            announced = kill_once(program, folder, chance)
            verdicts += len(announced)
            jobs = []
            if (folder / "troupe-data/results.db").exists():
                # Troupe opens the folder first, so that the recovery is its own.
                jobs = json.loads(subprocess.check_output(
                    [program, "results", "--json", "--run", str(last_run + 1)], cwd=folder))["jobs"]
                last_run = query(folder, "SELECT coalesce(max(id), 0) FROM runs")
            faults += faults_of(jobs, announced)
        if (integrity := query(folder, "PRAGMA integrity_check")) != "ok":
            faults.append(integrity)
        verified = subprocess.run([program, "verify"], cwd=folder, capture_output=True, text=True)
        if verified.returncode != 0:
            faults.append(verified.stdout + verified.stderr)
    print(*faults, f"{options.kills} kills, {verdicts} announced verdicts, {len(faults)} faults", sep="\n")
    return 1 if faults or not verdicts else 0


if __name__ == "__main__":
    sys.exit(main())
