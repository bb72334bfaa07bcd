"""`troupe serve`: what 100,000 jobs leave behind, its cost at rest, and the delay to the screen."""
from __future__ import annotations

import contextlib
import json
import os
import re
import statistics
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import PROGRAM, Row, percentile, scratch, work, write_plan

WEB = Path(__file__).resolve().parents[1] / "web"
JOBS = 100_000
SLOTS = 50
REST_S = 20


@dataclass(frozen=True)
class Service:
    pid: int
    url: str

    def open(self, path: str, body: dict[str, Any] | None = None) -> Any:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return direct.open(self.url + path, None if body is None else json.dumps(body).encode(), 60)

    def call(self, path: str, body: dict[str, Any] | None = None) -> Any:
        with self.open(path, body) as response:
            return json.load(response)

    def status_number(self, name: str) -> int:
        found = re.search(rf"{name}:\s+(\d+)", Path(f"/proc/{self.pid}/status").read_text())
        assert found
        return int(found[1])

    def holdings(self) -> tuple[float, int, int]:
        """Resident MB, threads and descriptors."""
        return (self.status_number("VmRSS") / 1024, self.status_number("Threads"),
                len(os.listdir(f"/proc/{self.pid}/fd")))

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def test_all(self, slots: int, first: int) -> None:
        units = [{"slot": f"slot_{slot + 1}", "serial": f"S{first + slot}"} for slot in range(slots)]
        self.call("/api/start", {"units": units})
        while self.call("/api/status")["line"]["verdicts"]["PASS"] < first + slots:
            time.sleep(0.005)


@contextlib.contextmanager
def serving(steps: list[dict[str, Any]], slots: int, *flags: str) -> Iterator[Service]:
    with scratch() as folder:
        command = [PROGRAM, "serve", write_plan(folder, steps), "--port", "0", "--slots", str(slots), *flags]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                              text=True) as child:
            try:
                assert child.stderr
                yield Service(child.pid, child.stderr.readline().split()[-1].rstrip("/"))
            finally:
                child.terminate()


def endurance() -> list[Row]:
    limit = {"type": "numeric", "key": "volts", "operator": "range", "min": 3.0, "max": 3.6}
    steps = [work("on"), work("rail", {"result": {"volts": 3.3}}, validation=limit, locks=["dmm"]),
             work("off")]
    marks = []
    with serving(steps, SLOTS) as service:
        for done in range(0, JOBS, SLOTS):
            service.test_all(SLOTS, done)
            # Halfway through a run, and so at the same point of each.
            if done % 10_000 == 9_500:
                time.sleep(0.5)
                marks.append(service.holdings())
    (early_mb, *early), (late_mb, *late) = marks[0], marks[-1]
    workload = f"`serve`, from the first to the last tenth of {JOBS:,} jobs"
    return [Row(f"{workload}: memory", f"{early_mb:.0f} → {late_mb:.0f} MB", "flat",
                late_mb < 1.1 * early_mb),
            Row(f"{workload}: threads, descriptors", f"{early[0]} → {late[0]}, {early[1]} → {late[1]}",
                "flat", late[0] <= early[0] and late[1] <= early[1])]


def at_rest() -> list[Row]:
    with serving([work("on")], 1024) as service, service.open("/api/live") as screen:
        service.test_all(1024, 0)
        time.sleep(2)
        began, spent = time.monotonic(), service.cpu_seconds()
        while time.monotonic() < began + REST_S:
            screen.readline()
        share = (service.cpu_seconds() - spent) / (time.monotonic() - began)
    return [Row("`serve` at rest with 1,024 slots and a screen open", f"{share:.2%} of a core", "under 1%",
                share < 0.01)]


def screen_delay() -> list[Row]:
    if not (WEB / "node_modules").exists():
        subprocess.run(["npm", "ci"], cwd=WEB, check=True, stdout=subprocess.DEVNULL)
    # A step ends in each slot about once a second, and they drift apart.
    steps = [work(f"s{number}", {"duration_ms": 900 + number % 7 * 30}) for number in range(200)]
    with serving(steps, 1025) as service:
        for slot in range(1024):
            service.call(f"/api/slots/slot_{slot + 1}/start", {})
        printed = subprocess.run(["node", "tests/screen_delay.mjs", service.url, "slot_1025"], cwd=WEB,
                                 check=True, stdout=subprocess.PIPE).stdout
        assert sum(slot["state"] == "running" for slot in service.call("/api/status")["slots"]) == 1024
    delays = json.loads(printed)
    slowest = percentile(delays, 0.99)
    return [Row("From `job.finished` to its frame in Chromium, beside 1,024 busy slots",
                f"{statistics.median(delays):.0f} ms median, {slowest:.0f} ms at the 99th percentile",
                "200 ms", slowest < 200)]


def measure() -> list[Row]:
    return endurance() + at_rest() + screen_delay()
