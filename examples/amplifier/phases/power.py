from typing import Any


def power_on(board: Any, measurements: Any) -> None:
    board.power(True)
    measurements.idle_current = board.milliamps()


def power_off(board: Any) -> None:
    board.power(False)
