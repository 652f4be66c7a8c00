"""What a cluster's points say of each radius of an outline.

A point shows that the outline reaches at least that far. That it reaches no farther is known only
where the sensor looked: on the side that faces it, and past the ends of the silhouette. The
hidden side therefore grows to hold any point that is seen there, but never shrinks for lack of them.
"""

import math

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.trackers.gp_cpf.kernel import facing, outward_normal
from pedtrack_ros.trackers.gp_cpf.outlines import COUNT, RAYS, SPACING

POINT_NOISE = 0.06  # m, of the farthest point as a measure of the radius
SHORTFALL = 0.5  # share of the radius by which a lone point may lie inside the outline
GRAZING = 0.1  # cosine of the incidence from which a side counts as seen
SURPRISE = 2.5  # standard deviations; a radius that differs by more is given less weight
_NONE = -1e9


@compiled
def measure_radii(
    points: Floats,
    sensor: Floats,
    radii: Floats,
    covariance: Floats,
    whole: Bools,
    surface: bool,
) -> tuple[Floats, Floats]:
    """(T, COUNT) radii and their variances, which are infinite where nothing was learnt.

    (T, P, 2) `points` (NaN-padded) and the (T, 2) `sensor` are in each outline's frame. `whole`
    says which objects have nothing in front of them that could cut their silhouette short.
    """
    measured, variance = np.zeros(radii.shape), np.full(radii.shape, np.inf)
    farthest, votes, support = np.empty(COUNT), np.empty(COUNT), np.empty(COUNT)
    for t in range(len(points)):
        count = _survey(points[t], farthest, votes, support)
        if not count:
            continue
        for i in range(COUNT):
            radius = radii[t, i]
            normal, _ = outward_normal(radii[t], i * SPACING)
            in_view = surface or facing(radius, i * SPACING, normal, sensor[t]) > GRAZING
            limit = _limit(support, i, sensor[t], surface, count) if whole[t] else np.inf
            if surface and votes[i]:
                value = farthest[i] * (1 + 0.5 / votes[i])  # the mean shortfall of uniform points
                noise = POINT_NOISE + SHORTFALL * radius / votes[i]
            elif farthest[i] > radius:
                value, noise = farthest[i], POINT_NOISE
            elif in_view and votes[i] and whole[t]:
                value, noise = farthest[i], POINT_NOISE + SHORTFALL * radius / votes[i]
            elif limit < radius:
                value, noise = limit, POINT_NOISE + radius / math.sqrt(count)
            else:
                continue
            excess = ((value - radius) / SURPRISE) ** 2 - covariance[t, i, i]
            measured[t, i], variance[t, i] = value, max(noise**2, excess)
    return measured, variance


@compiled
def _survey(points: Floats, farthest: Floats, votes: Floats, support: Floats) -> int:
    """By angle: the farthest point near it, their number, and the reach of all points that way."""
    for i in range(COUNT):
        farthest[i], votes[i], support[i] = 0.0, 0.0, _NONE
    count = 0
    for p in range(len(points)):
        x, y = points[p, 0], points[p, 1]
        if math.isnan(x):
            break
        count += 1
        i = int(math.atan2(y, x) / SPACING + COUNT + 0.5) % COUNT
        farthest[i], votes[i] = max(farthest[i], math.hypot(x, y)), votes[i] + 1
        for j in range(COUNT):
            support[j] = max(support[j], x * RAYS[j, 0] + y * RAYS[j, 1])
    return count


@compiled
def _limit(support: Floats, i: int, sensor: Floats, surface: bool, count: int) -> float:
    """Where ray i leaves the points' convex hull, or the shadow that they cast from the sensor."""
    limit, distance = np.inf, math.hypot(sensor[0], sensor[1])
    for step in range(-COUNT // 4 + 2, COUNT // 4 - 1):
        j = (i + step) % COUNT
        clearance = sensor[0] * RAYS[j, 0] + sensor[1] * RAYS[j, 1] - support[j]
        if surface or clearance > -distance * SPACING / 2:
            width = support[j] + support[(j + COUNT // 2) % COUNT]
            limit = min(limit, (support[j] + width / count) / RAYS[step, 0])
    return max(limit, 0.0)
