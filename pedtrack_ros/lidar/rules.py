"""Rules about shape, as log odds that add up."""

import numpy as np

from pedtrack_ros.core.arrays import Floats


class Rule:
    """Log odds as a piecewise linear function of one measurement, level past its ends.

    It is written as {measurement: log odds}. A measurement that could not be made counts as 0.
    """

    def __init__(self, knots: dict[float, float]) -> None:
        self._at, self._odds = np.array(list(knots.items()), float).T.copy()

    def __call__(self, measured: Floats) -> Floats:
        odds = np.interp(measured, self._at, self._odds)
        odds[np.isnan(measured)] = 0.0
        return odds


def ramp(measured: Floats, start: float, end: float) -> Floats:
    """0 at `start`, 1 at `end`, and level beyond them."""
    return np.minimum(np.maximum((measured - start) / (end - start), 0.0), 1.0)
