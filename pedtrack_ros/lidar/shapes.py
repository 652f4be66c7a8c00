"""The measurements of a figure by which people are told from everything else.

`across` and `along` are relative to the line of sight. Heights are above the ground.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.cloud import Cloud
from pedtrack_ros.lidar.columns import Columns
from pedtrack_ros.lidar.figures import Figures
from pedtrack_ros.lidar.sight import BEARINGS, nearest

Shapes = NDArray[np.void]

_FIELDS = (
    *("x", "y", "distance", "ground"),  # of the torso's visible surface
    *("count", "top", "bottom", "largest_gap"),
    *("head_width", "torso_width", "leg_width"),  # across; NaN where no beam hit that part
    *("torso_depth", "torso_length", "torso_thickness"),  # standard deviations
    "head_offset",  # from the torso's centre
    "waviness",  # how much the outline's edges wander from one height to the next
    "roughness",  # how much the depth differs between neighbouring points
    *("right", "left"),  # across, of all its points
    *("beyond_right", "beyond_left", "beyond_top", "beyond_bottom"),  # depth of what is seen there
)
SHAPE = np.dtype([(name, np.float64) for name in _FIELDS])

LEGS, TORSO, HEAD = (0.1, 0.45), (0.48, 0.83), 0.9  # as shares of the height
SLICE, SLICES = 0.08, 33  # m
STRIP, STRIPS = 0.08, 16  # m across
FAR = 9.0  # m; depths beyond an edge are clipped to this


def measure_shapes(
    cloud: Cloud,
    heights: Floats,
    owner: Ints,
    columns: Columns,
    figures: Figures,
    spacing: Spacing,
    image: Floats,
) -> Shapes:
    """A record of SHAPE for each figure. `owner` is each point's column."""
    counts = np.bincount(figures.of_column + 1, columns.count, len(figures.peak) + 1)
    counts[0] = 0
    starts = np.cumsum(counts).astype(np.int32)
    points = np.empty((starts[-1], 3), np.float32)
    _gather(cloud, heights, owner, figures.of_column, starts.copy(), points)
    shapes = np.zeros(len(figures.peak), SHAPE)
    for name in ("x", "y", "distance", "ground"):
        shapes[name] = getattr(columns, name)[figures.peak]
    _measure(points, starts, spacing, image, shapes)
    return shapes


@compiled
def _gather(
    cloud: Cloud, heights: Floats, owner: Ints, figure_of: Ints, cursor: Ints, points: Floats
) -> None:
    x, y = cloud.x, cloud.y
    for i in range(len(owner)):
        if owner[i] >= 0 and figure_of[owner[i]] >= 0:
            row = cursor[figure_of[owner[i]]]
            cursor[figure_of[owner[i]]] += 1
            points[row, 0], points[row, 1], points[row, 2] = x[i], y[i], heights[i]


@compiled
def _measure(points: Floats, starts: Ints, spacing: Spacing, image: Floats, shapes: Shapes) -> None:
    edges, depths = np.empty((SLICES, 2)), np.empty((SLICES, STRIPS, 2))
    for figure in range(len(shapes)):
        shape, own = shapes[figure], points[starts[figure] : starts[figure + 1]]
        cos, sin = shape["x"] / shape["distance"], shape["y"] / shape["distance"]
        shape["count"], shape["bottom"] = len(own), np.inf
        for i in range(len(own)):
            x, y = own[i, 0] - shape["x"], own[i, 1] - shape["y"]
            own[i, 0], own[i, 1] = cos * y - sin * x, cos * x + sin * y
            shape["top"] = max(shape["top"], own[i, 2])
            shape["bottom"] = min(shape["bottom"], own[i, 2])
        step = spacing.horizontal * shape["distance"]
        # Between sparse beams the head may have been missed.
        stature = max(
            shape["top"], min(shape["top"] + spacing.vertical * shape["distance"] / 2, 1.75)
        )
        _outline(own, step, edges, depths, shape)
        across, along = _body(own, stature, step, shape)
        _look_around(image, spacing, shape)
        shape["x"] += cos * along - sin * across
        shape["y"] += sin * along + cos * across


@compiled
def _outline(points: Floats, step: float, edges: Floats, depths: Floats, shape: Any) -> None:
    for level in range(SLICES):
        edges[level, 0], edges[level, 1] = np.inf, -np.inf
        for strip in range(STRIPS):
            depths[level, strip, 0], depths[level, strip, 1] = np.inf, -np.inf
    for i in range(len(points)):
        level = min(int(points[i, 2] * (1 / SLICE)), SLICES - 1)
        strip = min(max(int(points[i, 0] * (1 / STRIP) + STRIPS / 2), 0), STRIPS - 1)
        edges[level, 0] = min(edges[level, 0], points[i, 0])
        edges[level, 1] = max(edges[level, 1], points[i, 0])
        depths[level, strip, 0] = min(depths[level, strip, 0], points[i, 1])
        depths[level, strip, 1] = max(depths[level, strip, 1], points[i, 1])
    last, levels, right, left, squares = -1, 0, 0.0, 0.0, 0.0
    jumps, pairs = 0.0, 0
    for level in range(SLICES):
        if edges[level, 0] > edges[level, 1]:
            continue
        shape["right"] = min(shape["right"], edges[level, 0])
        shape["left"] = max(shape["left"], edges[level, 1])
        if last >= 0:
            shape["largest_gap"] = max(shape["largest_gap"], (level - last) * SLICE)
        if level * SLICE > 0.25:
            levels += 1
            right, left = right + edges[level, 0], left + edges[level, 1]
            squares += edges[level, 0] ** 2 + edges[level, 1] ** 2
        if last >= 0 and level * SLICE > LEGS[1] * shape["top"]:
            for strip in range(STRIPS):
                if depths[level, strip, 0] < np.inf and depths[last, strip, 0] < np.inf:
                    jump = max(
                        abs(depths[level, strip, 1] - depths[last, strip, 0]),
                        abs(depths[level, strip, 0] - depths[last, strip, 1]),
                    )
                    jumps, pairs = jumps + min(jump, 0.4), pairs + 1
        last = level
    spread = (squares - (right * right + left * left) / max(levels, 1)) / (2 * levels - 2)
    shape["waviness"] = math.sqrt(max(spread, 0.0)) if levels >= 4 else np.nan
    shape["roughness"] = jumps / pairs if pairs >= 4 else np.nan


@compiled
def _band(points: Floats, low: float, high: float) -> tuple[float, float, float, int]:
    """Width, mean across, mean along and number of the points between two heights."""
    right, left, across, along, count = np.inf, -np.inf, 0.0, 0.0, 0
    for i in range(len(points)):
        if low <= points[i, 2] <= high:
            right, left = min(right, points[i, 0]), max(left, points[i, 0])
            across, along, count = across + points[i, 0], along + points[i, 1], count + 1
    return left - right if count else np.nan, across / count, along / count, count


@compiled
def _body(points: Floats, stature: float, step: float, shape: Any) -> tuple[float, float]:
    low, high = TORSO[0] * stature, TORSO[1] * stature
    width, across, along, count = _band(points, low, high)
    if not count:
        low, high = 0.0, stature
        width, across, along, count = _band(points, low, high)
    uu = uv = vv = 0.0
    for i in range(len(points)):
        if low <= points[i, 2] <= high:
            u, v = points[i, 0] - across, points[i, 1] - along
            uu, uv, vv = uu + u * u, uv + u * v, vv + v * v
    middle, half = (uu + vv) / 2, math.sqrt((uu - vv) ** 2 / 4 + uv * uv)
    shape["torso_width"], shape["torso_depth"] = width + step, math.sqrt(vv / count)
    shape["torso_length"] = math.sqrt((middle + half) / count)
    shape["torso_thickness"] = math.sqrt(max(middle - half, 0.0) / count)
    shape["leg_width"] = _band(points, LEGS[0] * stature, LEGS[1] * stature)[0] + step
    width, head_across, head_along, _ = _band(points, HEAD * stature, stature)
    shape["head_width"] = width + step
    shape["head_offset"] = math.sqrt((head_across - across) ** 2 + (head_along - along) ** 2)
    return across, along


@compiled
def _look_around(image: Floats, spacing: Spacing, shape: Any) -> None:
    distance, ground, top = shape["distance"], shape["ground"], shape["top"]
    bearing, pixel = math.atan2(shape["y"], shape["x"]), 2 * np.pi / BEARINGS
    right, left = bearing + shape["right"] / distance, bearing + shape["left"] / distance
    reach = pixel + 1.2 * spacing.horizontal
    low, high = (ground + 0.55 * top) / distance, (ground + 0.9 * top) / distance
    shape["beyond_right"] = min(
        nearest(image, right - reach, right - pixel, low, high) - distance, FAR
    )
    shape["beyond_left"] = min(
        nearest(image, left + pixel, left + reach, low, high) - distance, FAR
    )
    right, left = bearing - 0.1 / distance, bearing + 0.1 / distance
    low, high = (ground + top) / distance, (ground + top + 0.15) / distance + 1.5 * spacing.vertical
    shape["beyond_top"] = min(nearest(image, right, left, low, high) - distance, FAR)
    high = (ground + shape["bottom"]) / distance
    low = high - 0.15 / distance - 1.5 * spacing.vertical
    shape["beyond_bottom"] = min(nearest(image, right, left, low, high) - distance, FAR)
