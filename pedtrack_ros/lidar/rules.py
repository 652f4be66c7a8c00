"""Rules about shape, as log odds that add up."""

import math

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.compiled import compiled


def rule(knots: dict[float, float]) -> Floats:
    """A piecewise linear function, written as {measurement: log odds}, and level past its ends."""
    return np.array(list(knots.items()), float)


@compiled
def _interpolate(knots: Floats, measured: float) -> float:
    total = knots[0, 1]
    for i in range(1, len(knots)):
        total += (knots[i, 1] - knots[i - 1, 1]) * ramp(measured, knots[i - 1, 0], knots[i, 0])
    return total


@compiled
def odds(knots: Floats, measured: float) -> float:
    """What a rule says. A measurement that could not be made says nothing."""
    return 0.0 if math.isnan(measured) else _interpolate(knots, np.float64(measured))


@compiled
def ramp(measured: float, start: float, end: float) -> float:
    """0 at `start`, 1 at `end`, and level beyond them."""
    return min(max((measured - start) / (end - start), 0.0), 1.0)


@compiled
def probability(log_odds: float) -> float:
    return 1 / (1 + math.exp(-log_odds))
