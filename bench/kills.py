"""Kills `troupe run` at random moments, and checks that the data folder kept every announced verdict."""
from __future__ import annotations

import contextlib
import json
import random
import sqlite3
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from harness import PROGRAM, Row, scratch

STEPS = 5
PLAN = {"name": "kills", "execution": {"slots": 4}, "steps": [
    {"id": f"step_{n}", "plugin": "sim", "action": "work", "inputs": {"duration_ms": n, "result": {"v": n}},
     "validation": {"type": "numeric", "key": "v", "operator": ">=", "threshold": 0}} for n in range(STEPS)]}


def announced_verdicts(events: Path) -> dict[tuple[str, int], str]:
    lines = events.read_bytes().split(b"\n")[:-1] if events.exists() else []
    return {(event["slot"], event["cycle"]): event["outcome"]
            for event in map(json.loads, lines) if event["kind"] == "job.finished"}


def kill_once(folder: Path, chance: random.Random) -> dict[tuple[str, int], str]:
    """Half the kills fall in or near start-up, and the others among the verdicts."""
    events = folder / "events.jsonl"
    events.unlink(missing_ok=True)
    with subprocess.Popen([PROGRAM, "run", "plan.json", "--cycles", "100000", "--events", events.name],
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


def kill_runs(folder: Path, kills: int) -> tuple[int, list[str]]:
    """How many verdicts were announced, and what is wrong with the data folder."""
    chance = random.Random(0)
    faults: list[str] = []
    verdicts = last_run = 0
    (folder / "plan.json").write_text(json.dumps(PLAN))
    for _ in range(kills):
        announced = kill_once(folder, chance)
        verdicts += len(announced)
        jobs = []
        if (folder / "troupe-data/results.db").exists():
            # Troupe opens the folder first, so that the recovery is its own.
            jobs = json.loads(subprocess.check_output(
                [PROGRAM, "results", "--json", "--run", str(last_run + 1)], cwd=folder))["jobs"]
            last_run = query(folder, "SELECT coalesce(max(id), 0) FROM runs")
        faults += faults_of(jobs, announced)
    if (integrity := query(folder, "PRAGMA integrity_check")) != "ok":
        faults.append(integrity)
    verified = subprocess.run([PROGRAM, "verify"], cwd=folder, capture_output=True, text=True)
    if verified.returncode != 0:
        faults.append(verified.stdout + verified.stderr)
    return verdicts, faults


def measure() -> list[Row]:
    kills = 200
    with scratch() as folder:
        verdicts, faults = kill_runs(folder, kills)
    for fault in faults:
        print(fault, file=sys.stderr)
    return [Row(f"{kills} kills at random moments", f"{verdicts:,} announced verdicts, {len(faults)} faults",
                "none lost, database sound", verdicts > 0 and not faults)]
