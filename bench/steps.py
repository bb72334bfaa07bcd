"""What one step costs, beside pytest, and what starting and simulating cost."""
from __future__ import annotations

import sys
from typing import Any

from harness import PROGRAM, Row, growth, median_cost, scratch, work, write_plan

STEPS = 10_000
LIMIT = {"type": "numeric", "key": "volts", "operator": "range", "min": 3.0, "max": 3.6, "unit": "V"}
RUN = [PROGRAM, "run", "plan.json"]

PYTEST_PEER = f'''
import pytest

@pytest.mark.parametrize("step", range({STEPS}))
def test_rail(step):
    volts = 3.3
    assert 3.0 <= volts <= 3.6
'''

PLUGIN = '''
class Meter:
    def run_step(self, action, inputs, ctx):
        return {"volts": 3.3}
'''


def readings(count: int, **fields: Any) -> list[dict[str, Any]]:
    return [{**work(f"step_{n}", {"result": {"volts": 3.3}}, validation=LIMIT), **fields}
            for n in range(count)]


def measure() -> list[Row]:
    with scratch() as folder:
        (folder / "test_peer.py").write_text(PYTEST_PEER)
        peer = median_cost([sys.executable, "-m", "pytest", "-q", "-p", "no:xdist", "--junitxml=junit.xml"],
                           folder, 3).seconds
        write_plan(folder, readings(1))
        one = median_cost(RUN, folder, 21).seconds
        write_plan(folder, readings(STEPS))
        built_in = median_cost(RUN, folder, 9)
        write_plan(folder, readings(STEPS * 10))
        tenfold = median_cost(RUN, folder, 3)

        write_plan(folder, readings(100))
        simulated = median_cost([PROGRAM, "simulate", "plan.json", "--slots=1000"], folder).cpu_seconds

        (folder / "meter.py").write_text(PLUGIN)
        (folder /
         "station.toml").write_text('[plugins.meter]\ndriver = "python"\npython = "meter.py:Meter"\n')
        write_plan(folder, readings(STEPS, plugin="meter", action="read", inputs={}))
        python = median_cost([*RUN, "--python", sys.executable], folder).seconds
    return [
        Row("10,000 instant steps with one limit each: pytest, writing JUnit", f"{peer:.2f} s"),
        Row("The same, built-in plugin", f"{built_in.seconds:.3f} s, {peer / built_in.seconds:.0f}× faster",
            "20× and 0.5 s", peer / built_in.seconds >= 20 and built_in.seconds < 0.5),
        Row("The same, Python plugin", f"{python:.2f} s, {peer / python:.1f}× faster", "5×",
            peer / python >= 5),
        growth("steps (10,000 → 100,000)", built_in, tenfold),
        Row("Start to exit, one step", f"{one * 1000:.0f} ms", "under 50 ms", one < 0.05),
        Row("Simulation, 1,000 slots × 100 steps", f"{100_000 / simulated:,.0f} steps/s on one core",
            "50,000", 100_000 / simulated >= 50_000),
    ]
