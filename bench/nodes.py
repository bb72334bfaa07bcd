"""Several `troupe run` processes that share one node, on loopback."""
from __future__ import annotations

import contextlib
import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from harness import PROGRAM, Row, hand_overs, read_events, scratch, work, write_plan

PROCESSES = 8
SLOTS = 128
STATIONS = 8
STAY_MS = 50


@contextlib.contextmanager
def running_node(folder: Path) -> Iterator[None]:
    with subprocess.Popen([PROGRAM, "node", "--listen", "127.0.0.1:0"], cwd=folder, stdout=subprocess.PIPE,
                          text=True) as node:
        try:
            assert node.stdout
            address = node.stdout.readline().split()[-1]
            (folder / "station.toml").write_text(
                f'nodes.rack.address = "{address}"\nresources.bench.node = "rack"\npools.cal.node = "rack"\n')
            yield
        finally:
            node.terminate()
            node.communicate()


def run_together(folder: Path, processes: int) -> None:
    stations = [subprocess.Popen([PROGRAM, "run", "plan.json", f"--slots={SLOTS}", f"--events={n}.events"],
                                 cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
                for n in range(processes)]
    if any([station.wait() for station in stations]):
        raise SystemExit("a station did not pass")


def measure() -> list[Row]:
    with scratch() as folder, running_node(folder):
        write_plan(folder, [work(f"station_{n}", {"duration_ms": STAY_MS}, pool_group="cal")
                            for n in range(STATIONS)])
        began = time.perf_counter()
        run_together(folder, PROCESSES)
        utilisation = PROCESSES * SLOTS * STAY_MS / 1000 / (time.perf_counter() - began)

        write_plan(folder, [work("use", {"duration_ms": 10}, locks=["bench"], lock_timeout_ms=60000)])
        gaps: list[float] = []
        for _ in range(9):
            run_together(folder, 1)
            gaps += hand_overs(read_events(folder / "0.events"))
        hand_over = statistics.median(gaps) * 1000
    return [Row(f"{PROCESSES} processes × {SLOTS} slots, one remote pool of {STATIONS}, {STAY_MS} ms each",
                f"{utilisation:.1%} utilisation", "95% or more", utilisation >= 0.95),
            Row("Remote lock hand-over, median", f"{hand_over:.2f} ms", "under 0.5 ms", hand_over < 0.5)]
