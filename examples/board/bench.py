"""The plugins of the board test. They play the hardware: put calls to your instruments in their place."""
from __future__ import annotations

import random
from typing import Any

Values = dict[str, Any]


def take(seconds: float, ctx: Any) -> None:
    """Waiting on `ctx.stop` rather than sleeping lets a timeout or an abort end the call at once."""
    ctx.stop.wait(seconds * random.uniform(0.9, 1.1))


def around(nominal: float, spread: float) -> float:
    return round(random.triangular(nominal - spread, nominal + spread), 3)


class Nest:
    """The supply, programmer and console of one slot."""

    def init(self, config: Values, ctx: Any) -> None:
        self.powered = False
        self.firmware = ""

    def run_step(self, action: str, inputs: Values, ctx: Any) -> Values:
        if action == "power":
            take(0.3, ctx)
            self.powered = inputs["on"]
            return {}
        if action == "watch_current":
            peak = around(120, 30)
            while not ctx.stop.wait(0.1):
                peak = max(peak, around(120, 30))
            return {"peak": peak}
        if action == "flash":
            take(2.5, ctx)
            self.firmware = inputs["version"]
            return {"verified": self.powered}
        if action == "boot":
            take(0.7, ctx)
            return {"version": self.firmware, "boot_ms": around(640, 40)}
        raise ValueError(f"the nest has no action {action!r}")

    def cleanup(self, ctx: Any) -> None:
        self.powered = False


class Meter:
    """One voltmeter behind a relay matrix."""

    def run_step(self, action: str, inputs: Values, ctx: Any) -> Values:
        take(0.8, ctx)
        return {"main": around(3.3, 0.04), "core": around(1.8, 0.03)}


class Stations:
    """The three calibration stations. Their calls overlap, each on a thread of its own."""

    def run_step(self, action: str, inputs: Values, ctx: Any) -> Values:
        seconds, name, nominal, spread = {
            "radio": (2.2, "power", 4.0, 1.0),
            "microphone": (1.6, "distortion", 0.4, 0.2),
            "light": (1.2, "reading", 500.0, 25.0),
        }[action]
        take(seconds, ctx)
        return {name: around(nominal, spread)}
