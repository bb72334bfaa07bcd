"""Simulated instruments. Real ones would open a port in the constructor and close it in `__del__`."""
from __future__ import annotations

import math
import time


class Analyser:
    """One audio analyser behind a four-way switch."""

    def __init__(self) -> None:
        self._nest = 0
        self._is_calibrated = False

    def calibrate(self) -> None:
        time.sleep(0.1)
        self._is_calibrated = True

    def switch_to(self, nest: int) -> None:
        self._nest = nest

    def gain_db(self, hertz: float) -> float:
        if not self._is_calibrated:
            raise RuntimeError("the analyser is not calibrated")
        low_corner, high_corner = 8 + self._nest, 45_000
        loss = (1 + (low_corner / hertz) ** 2) * (1 + (hertz / high_corner) ** 2)
        return 12 - 10 * math.log10(loss)


class Board:
    """The supply of one nest."""

    def __init__(self, nest: int) -> None:
        self.nest = nest
        self._is_on = False

    def power(self, on: bool) -> None:
        self._is_on = on

    def milliamps(self) -> float:
        return 11 + self.nest / 4 if self._is_on else 0

    def __del__(self) -> None:
        self.power(False)
