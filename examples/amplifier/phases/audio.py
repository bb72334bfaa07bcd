from typing import Any


def calibrate(analyser: Any, log: Any) -> None:
    analyser.calibrate()
    log.info("the analyser is calibrated")


def frequency_response(analyser: Any, board: Any, measurements: Any, points: int) -> None:
    analyser.switch_to(board.nest)
    hertz = [20 * 1000 ** (point / (points - 1)) for point in range(points)]
    gains = [analyser.gain_db(frequency) for frequency in hertz]
    measurements.response.x_axis = hertz
    measurements.response.y_axis.gain = gains
    measurements.response.y_axis["gain"].aggregations.ripple = max(gains) - min(gains)
