"""Random samples of a scan's real returns, the same whenever the scan is the same."""

from functools import cache

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.params import MAX_COORDINATE


def read_only(points: Floats) -> Floats:
    """The coordinates as one flat array, of a type that lets one compiled loop serve all."""
    kind = np.float32 if points.dtype == np.float32 else np.float64
    flat = np.require(points, kind, ("C", "A")).reshape(-1).view()
    flat.flags.writeable = False
    return flat


def sample_returns(points: Floats, count: int) -> Floats:
    """Up to (count, 3) float64 points in random order, leaving out NaN, infinite and zero ones."""
    flat, sample = read_only(points), np.empty((count, 3))
    if len(points) > 4 * count:
        taken = _take(flat, _fractions(count), sample)
        if taken > count / 4:
            return sample[:taken]
    order = np.random.default_rng(0).permutation(len(points))
    return sample[: _take(flat, (order + 0.5) / max(len(points), 1), sample)]


@cache
def _fractions(count: int) -> Floats:
    return np.random.default_rng(0).random(count)


@compiled
def _take(flat: Floats, fractions: Floats, sample: Floats) -> int:
    taken = 0
    for fraction in fractions:
        row, size = int(fraction * (len(flat) // 3)), 0.0
        for axis in range(3):
            sample[taken, axis] = flat[3 * row + axis]
            size += abs(sample[taken, axis])
        taken += 0 < size < MAX_COORDINATE
        if taken == len(sample):
            break
    return taken
