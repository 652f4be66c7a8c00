"""Boxes on the ground plane: their corners, and the ways to fit one to points."""

import math

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.geometry.angles import rotation_2d

_UNIT_CORNERS = np.array([[0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.5, -0.5]])
_EDGE_TOLERANCE = 0.08  # m; points this near to an edge all count as lying on it
_COARSE_STEPS, _REFINEMENTS = 12, 3  # 7.5 degrees, then halved down to about one


def corners(position: Floats, size: Floats, yaw: Floats) -> Floats:
    """(N, 4, 2) footprints, counter-clockwise from the front left. An unknown yaw counts as 0."""
    offsets = _UNIT_CORNERS * size[:, None, :2]
    return position[:, None, :2] + offsets @ rotation_2d(np.nan_to_num(yaw)).swapaxes(1, 2)


@compiled
def bounds_along(points: Floats, cos: float, sin: float) -> tuple[float, float, float, float]:
    """Least and greatest coordinate of (N, 2+) points along a direction, then to its left."""
    low_u = low_v = np.inf
    high_u = high_v = -np.inf
    for i in range(len(points)):
        u = cos * points[i, 0] + sin * points[i, 1]
        v = cos * points[i, 1] - sin * points[i, 0]
        low_u, high_u = min(low_u, u), max(high_u, u)
        low_v, high_v = min(low_v, v), max(high_v, v)
    return low_u, high_u, low_v, high_v


@compiled
def minimum_area_yaw(points: Floats) -> float:
    """The direction of one side of the smallest rectangle around (N, 2+) points.

    One side of that rectangle lies on an edge of the convex hull, which gift wrapping walks.
    """
    start = 0
    for i in range(len(points)):
        if points[i, 0] < points[start, 0]:
            start = i
    best_yaw, best_area, here = 0.0, np.inf, start
    for _ in range(len(points)):
        there, dx, dy = here, 0.0, 0.0
        for i in range(len(points)):
            ex, ey = float(points[i, 0] - points[here, 0]), float(points[i, 1] - points[here, 1])
            turn = dx * ey - dy * ex
            if turn < 0 or (turn == 0 and ex * ex + ey * ey > dx * dx + dy * dy):
                there, dx, dy = i, ex, ey
        length = math.hypot(dx, dy)
        if length == 0:
            break
        low_u, high_u, low_v, high_v = bounds_along(points, dx / length, dy / length)
        area = (high_u - low_u) * (high_v - low_v)
        if area < best_area:
            best_yaw, best_area = math.atan2(dy, dx), area
        here = there
        if points[here, 0] == points[start, 0] and points[here, 1] == points[start, 1]:
            break
    return best_yaw


@compiled
def _closeness(points: Floats, yaw: float) -> float:
    cos, sin = math.cos(yaw), math.sin(yaw)
    low_u, high_u, low_v, high_v = bounds_along(points, cos, sin)
    total = 0.0
    for i in range(len(points)):
        u = cos * points[i, 0] + sin * points[i, 1]
        v = cos * points[i, 1] - sin * points[i, 0]
        gap = min(min(u - low_u, high_u - u), min(v - low_v, high_v - v))
        total += 1 / (gap + _EDGE_TOLERANCE)
    return total


@compiled
def l_shape_yaw(points: Floats) -> float:
    """The direction of one side of the rectangle whose edges the (N, 2+) points hug best.

    Where only two sides of a car are seen, the smallest rectangle lies along their diagonal just
    as readily as along the car. This one does not.
    """
    step = np.pi / 2 / _COARSE_STEPS
    best_yaw, best = 0.0, -1.0
    for i in range(_COARSE_STEPS):
        closeness = _closeness(points, i * step)
        if closeness > best:
            best_yaw, best = i * step, closeness
    for _ in range(_REFINEMENTS):
        step /= 2
        for yaw in (best_yaw - step, best_yaw + step):
            closeness = _closeness(points, yaw)
            if closeness > best:
                best_yaw, best = yaw, closeness
    return best_yaw
