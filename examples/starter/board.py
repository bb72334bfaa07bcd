"""Plays the board in one slot. Put the calls to your own hardware here."""
import random
from typing import Any


class Board:
    def init(self, config: dict[str, Any], ctx: Any) -> None:
        """Before each unit: open ports here."""
        self.powered = False

    def run_step(self, action: str, inputs: dict[str, Any], ctx: Any) -> dict[str, Any]:
        """Returns raw values, which the plan's limits judge. An exception makes the step an ERROR."""
        if action == "power":
            self.powered = inputs["on"]
            return {}
        if action == "read_rail":
            ctx.stop.wait(0.2)  # A sleep that an abort can end.
            return {"volts": round(random.uniform(3.27, 3.33), 3) if self.powered else 0.0}
        raise ValueError(f"the board has no action '{action}'")

    def cleanup(self, ctx: Any) -> None:
        """After each unit, whatever its outcome: close ports here."""
        self.powered = False
