"""The box around what is seen of each cluster, and the measurements that tell a car."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.geometry.boxes import bounds_along, l_shape_yaw, minimum_area_yaw
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.columns import Columns
from pedtrack_ros.lidar.sight import BEARINGS, nearest

Boxes = NDArray[np.void]

_FIELDS = (
    *("count", "top", "bottom", "ground", "distance"),
    *("x", "y", "yaw", "length", "width"),  # of what is seen; `length` runs along the vehicle
    "on_sides",  # share of the low points that lie on the sides that face the sensor
    "setback",  # m by which the upper part lies behind those sides
    "taper",  # share of the longer side over which it is well below its full height
    "hidden_ends",  # how many of its two ends something nearer hides
    "walled_ends",  # how many run on into something else
    "covered",  # whether something is right above it
)
BOX = np.dtype([(name, np.float64) for name in _FIELDS])

MIN_POINTS, MIN_TOP, MAX_LENGTH = 8, 0.7, 7.5
L_SHAPE_FROM = 1.2  # m; smaller clusters show no two straight sides
FIT_COLUMNS = 48
SIDE = 0.25  # m


def measure_boxes(columns: Columns, group: Ints, spacing: Spacing, image: Floats) -> Boxes:
    """A record of BOX for each group of columns. Those that fail the size filter have length 0."""
    starts = np.cumsum(np.bincount(group + 2, minlength=2)).astype(np.int32)
    boxes = np.zeros(len(starts) - 2, BOX)
    table = np.empty((len(group), 4), np.float32)
    _tabulate(columns, group + 1, starts.copy(), table, boxes)
    _measure(table, starts[1:], spacing, image, boxes)
    return boxes


@compiled
def _tabulate(columns: Columns, slot: Ints, cursor: Ints, table: Floats, boxes: Boxes) -> None:
    for column in range(len(slot)):
        if slot[column] == 0:
            continue
        row, box = cursor[slot[column]], boxes[slot[column] - 1]
        cursor[slot[column]] += 1
        table[row, 0], table[row, 1] = columns.x[column], columns.y[column]
        table[row, 2], table[row, 3] = columns.top[column], columns.count[column]
        bottom = columns.bottom[column]
        box["bottom"] = min(box["bottom"], bottom) if box["count"] else bottom
        box["top"] = max(box["top"], columns.top[column])
        box["count"] += columns.count[column]
        box["ground"] += columns.count[column] * columns.ground[column]


@compiled
def _measure(table: Floats, starts: Ints, spacing: Spacing, image: Floats, boxes: Boxes) -> None:
    chosen = np.empty((FIT_COLUMNS, 4), np.float32)
    for index in range(len(boxes)):
        box, own = boxes[index], table[starts[index] : starts[index + 1]]
        if box["count"] < MIN_POINTS or box["top"] < MIN_TOP:
            continue
        low_u, high_u, low_v, high_v = bounds_along(own, 1.0, 0.0)
        span = max(high_u - low_u, high_v - low_v)
        if span > MAX_LENGTH:
            continue
        box["ground"] /= box["count"]
        if span < L_SHAPE_FROM:
            _fit(own, minimum_area_yaw(own), box)
            continue
        # The columns that hold many points are the upright sides, so they are drawn more often.
        seen, taken = 0.0, 0
        for i in range(len(own)):
            seen += own[i, 3]
            while taken < FIT_COLUMNS and (taken + 0.5) * box["count"] < seen * FIT_COLUMNS:
                chosen[taken, 0], chosen[taken, 1] = own[i, 0], own[i, 1]
                taken += 1
        _fit(own, l_shape_yaw(chosen), box)
        _profile(own, box)
        _look_around(own, image, spacing, box)


@compiled
def _fit(own: Floats, yaw: float, box: Any) -> None:
    cos, sin = math.cos(yaw), math.sin(yaw)
    low_u, high_u, low_v, high_v = bounds_along(own, cos, sin)
    u, v = (low_u + high_u) / 2, (low_v + high_v) / 2
    box["x"], box["y"], box["distance"] = cos * u - sin * v, sin * u + cos * v, math.hypot(u, v)
    first, second = high_u - low_u + 0.1, high_v - low_v + 0.1
    longer, shorter = max(first, second), min(first, second)
    lengthwise = first >= second
    if L_SHAPE_FROM < longer < 2.3:
        # No side is too long for a car's end, which shows in full only where it faces the sensor.
        facing = abs(v if lengthwise else u) / box["distance"]
        lengthwise ^= facing > (0.7 if shorter > 1.2 else 0.45)
    box["yaw"] = yaw if lengthwise else yaw + np.pi / 2
    box["length"], box["width"] = (first, second) if lengthwise else (second, first)


@compiled
def _profile(own: Floats, box: Any) -> None:
    cos, sin = math.cos(box["yaw"]), math.sin(box["yaw"])
    to_u = math.copysign(1.0, cos * box["x"] + sin * box["y"])
    to_v = math.copysign(1.0, cos * box["y"] - sin * box["x"])
    low = on_sides = high = setback = 0.0
    tops = np.zeros(8)
    for i in range(len(own)):
        dx, dy = own[i, 0] - box["x"], own[i, 1] - box["y"]
        u = to_u * (cos * dx + sin * dy) + box["length"] / 2
        v = to_v * (cos * dy - sin * dx) + box["width"] / 2
        low += own[i, 3]
        on_sides += own[i, 3] * (min(u, v) < SIDE + 0.05)
        if own[i, 2] > 0.8 * box["top"]:
            high += 1
            setback += min(u, v) if box["length"] > 2.3 else u
        share = u / box["length"] if box["length"] > box["width"] else v / box["width"]
        part = min(max(int(8 * share), 0), 7)
        tops[part] = max(tops[part], own[i, 2])
    box["on_sides"], box["setback"] = on_sides / low, setback / high - 0.05
    for part in range(8):
        box["taper"] += (0 < tops[part] < 0.82 * box["top"]) / 8


@compiled
def _look_around(own: Floats, image: Floats, spacing: Spacing, box: Any) -> None:
    bearing = math.atan2(box["y"], box["x"])
    cos, sin = math.cos(bearing), math.sin(bearing)
    right, left, right_distance, left_distance = np.inf, -np.inf, 1.0, 1.0
    for i in range(len(own)):
        along = max(cos * own[i, 0] + sin * own[i, 1], 0.1)
        tangent = (cos * own[i, 1] - sin * own[i, 0]) / along
        if tangent < right:
            right, right_distance = tangent, along * math.hypot(1, tangent)
        if tangent > left:
            left, left_distance = tangent, along * math.hypot(1, tangent)
    right, left = bearing + math.atan(right), bearing + math.atan(left)
    start = 2 * np.pi / BEARINGS
    for edge, way, distance in ((right, -1.0, right_distance), (left, 1.0, left_distance)):
        near = edge + way * (start + 0.05 / distance)
        far = near + way * (start + spacing.horizontal)
        low, high = (box["ground"] + 0.5) / distance, (box["ground"] + 0.8 * box["top"]) / distance
        depth = nearest(image, min(near, far), max(near, far), low, high) - distance
        box["hidden_ends"] += depth < -1.0
        box["walled_ends"] += abs(depth) < 1.0
    low = (box["ground"] + box["top"] + 0.25) / box["distance"] + 0.015
    high = low + 0.4 / box["distance"] + spacing.vertical
    quarter = (left - right) / 4
    depth = nearest(image, right + quarter, left - quarter, low, high) - box["distance"]
    box["covered"] = abs(depth) < 1.5
