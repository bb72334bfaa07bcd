"""Stands in for a frequency calibrator that only one unit can use at a time."""
from __future__ import annotations

import random
from typing import Any


class Calibrator:
    def run_step(self, action: str, inputs: dict[str, Any], ctx: Any) -> dict[str, float]:
        ctx.stop.wait(0.3)
        error_ppm = round(random.Random(ctx.serial).uniform(-6, 6), 2)
        return {"error_ppm": error_ppm, "trimmed_mhz": inputs["target_mhz"] * (1 + error_ppm / 1e6)}
