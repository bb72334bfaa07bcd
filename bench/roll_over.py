"""What a new bundle costs a fixture that is never idle."""
from __future__ import annotations

import json
import statistics
import time

from harness import Row, work
from service import serving

SLOTS = 32
SECONDS = 10
ROUNDS = 3
JOBS_IN_A_BUNDLE = 100


def units_a_second(jobs_in_a_bundle: int) -> float:
    """Each slot is started again as soon as its verdict is announced. They begin out of step."""
    steps = [work(f"s{number}", {"duration_ms": 50}) for number in range(10)]
    with serving(steps, SLOTS, "--roll-jobs", str(jobs_in_a_bundle)) as service:
        events = service.open("/api/events")
        for slot in range(SLOTS):
            service.call(f"/api/slots/slot_{slot + 1}/start", {})
            time.sleep(0.5 / SLOTS)
        ends: list[float] = []
        # Whole rounds of all slots, so that the count does not depend on where the time runs out.
        while len(ends) % SLOTS != 1 or ends[-1] - ends[0] < SECONDS:
            text = events.readline()
            if b'"kind":"job.finished"' in text:
                ends.append(time.monotonic())
                service.call(f"/api/slots/{json.loads(text[len('data: '):])['slot']}/start", {})
        events.close()
    return (len(ends) - 1) / (ends[-1] - ends[0])


def measure() -> list[Row]:
    pairs = [(units_a_second(10**9), units_a_second(JOBS_IN_A_BUNDLE)) for _ in range(ROUNDS)]
    never, often = (statistics.median(rates) for rates in zip(*pairs))
    cost = 1 - often / never
    return [Row(f"`serve` with {SLOTS} busy slots: a new bundle every {JOBS_IN_A_BUNDLE} jobs, against none",
                f"{often:.2f} against {never:.2f} units a second, a cost of {cost:.2%}",
                "under 1%", cost < 0.01)]
