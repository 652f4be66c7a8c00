"""The box around what is seen of each cluster, and the measurements that tell a car."""

import math

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.geometry.boxes import bounds_along, l_shape_yaw, minimum_area_yaw
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.mounting import Mounting
from pedtrack_ros.lidar.records import Records, record
from pedtrack_ros.lidar.sight import PIXEL, ROW_SLOPE, elevation, nearest

BOX = record(
    "top bottom ground distance "
    "x y yaw length width "  # of what is seen; the length runs along the vehicle
    "on_sides "  # share of the points that lie on the sides that face the sensor
    "setback "  # m by which the upper part lies behind those sides
    "taper "  # share of the longer side over which it is well below its full height
    "hidden_ends "  # how many of its two ends something nearer hides
    "walled_ends "  # how many run on into something else
    "walled roofed "  # shares of its columns
    "beams "  # that hit it
    "cut_top "  # by the edge of the field of view
    "covered",  # something is right above it
    "count start end",  # its points, and its rows in the table of columns
)

MIN_POINTS, MIN_TOP, MAX_TOP, MAX_LENGTH = 8, 0.7, 2.5, 7.5  # m
MIN_SPAN, MAX_WALLED = 0.25, 0.4  # m; share of the columns
L_SHAPE_FROM = 1.2  # m; smaller clusters show no two straight sides
#: A cluster too small for a car is worth a box if it is near, dense and on the ground.
SMALL_POINTS, SMALL_RANGE, SMALL_BOTTOM = 15, 25.0, 0.5  # m
FIT_COLUMNS = 32
SIDE = 0.3  # m
WHOLE_LENGTH, WHOLE_WIDTH = 3.3, 1.5  # m; a car of which less is seen goes on out of sight
STRAY, STRAY_STEP, STRAY_STEPS = 0.04, 0.1, 6  # share of the points; m


def measure_boxes(
    columns: Records, group: Ints, free: Bools, spacing: Spacing, image: Floats, mounting: Mounting
) -> Records:
    """A BOX around each group's `free` columns. Those that fail the size filter have length 0."""
    boxes = np.zeros(group.max(initial=-1) + 1, BOX)
    table = np.empty((len(group), 4), np.float32)
    _tabulate(columns, group, np.flatnonzero(free), table, boxes)
    _measure(table, spacing, image, np.empty((FIT_COLUMNS, 4), np.float32), boxes)
    _mark_cut(boxes, spacing.vertical, mounting)
    return boxes


@compiled
def _tabulate(columns: Records, group: Ints, rows: Ints, table: Floats, boxes: Records) -> None:
    """Sort the columns' x, y, top and count by group."""
    for row in rows:
        boxes[group[row]].end += 1
    start = 0
    for index in range(len(boxes)):
        box = boxes[index]
        box.start, box.end, start = start, start, start + box.end
        box.bottom = np.inf
    for row in rows:
        column, box = columns[row], boxes[group[row]]
        table[box.end, 0], table[box.end, 1] = column.x, column.y
        table[box.end, 2], table[box.end, 3] = column.top, column.count
        box.end += 1
        box.bottom, box.top = min(box.bottom, column.bottom), max(box.top, column.top)
        box.count += column.count
        box.walled += column.walled
        box.roofed += column.walled | column.roofed
        box.ground += column.count * column.ground


@compiled
def _measure(
    table: Floats, spacing: Spacing, image: Floats, chosen: Floats, boxes: Records
) -> None:
    for index in range(len(boxes)):
        box = boxes[index]
        box.beams = box.count / spacing.echoes
        if box.beams < MIN_POINTS or not MIN_TOP < box.top < MAX_TOP:
            continue
        own = table[box.start : box.end]
        low_x, high_x, low_y, high_y = bounds_along(own, 1.0, 0.0)
        span = math.sqrt((high_x - low_x) ** 2 + (high_y - low_y) ** 2)
        box.ground, box.walled = box.ground / box.count, box.walled / len(own)
        box.roofed /= len(own)
        if (box.roofed if span < L_SHAPE_FROM else box.walled) > MAX_WALLED or span < MIN_SPAN:
            continue
        if span < L_SHAPE_FROM:
            near = low_x**2 + low_y**2 < SMALL_RANGE**2
            if near and box.beams >= SMALL_POINTS and box.bottom < SMALL_BOTTOM:
                _fit(own, minimum_area_yaw(own), box)
                _look_around(own, image, spacing, box)
        elif span < MAX_LENGTH:
            # Columns that hold many points are on the upright sides, and are drawn more often.
            seen, taken = 0.0, 0
            for i in range(len(own)):
                seen += own[i, 3]
                while taken < FIT_COLUMNS and (taken + 0.5) * box.count < seen * FIT_COLUMNS:
                    chosen[taken, 0], chosen[taken, 1] = own[i, 0], own[i, 1]
                    taken += 1
            _fit(own, l_shape_yaw(chosen), box)
            _profile(own, box)
            _look_around(own, image, spacing, box)


@compiled
def _mark_cut(boxes: Records, vertical_spacing: float, mounting: Mounting) -> None:
    for index in range(len(boxes)):
        box = boxes[index]
        above = box.top + max(vertical_spacing * box.distance, 0.1)
        box.cut_top = box.length > 0 and elevation(box, above, mounting) > mounting.highest


@compiled
def _fit(own: Floats, yaw: float, box: Records) -> None:
    cos, sin = math.cos(yaw), math.sin(yaw)
    low_u, high_u, low_v, high_v = bounds_along(own, cos, sin)
    u, v = (low_u + high_u) / 2, (low_v + high_v) / 2
    box.x, box.y, box.distance = cos * u - sin * v, sin * u + cos * v, math.hypot(u, v)
    first, second = high_u - low_u + 0.1, high_v - low_v + 0.1
    longer, shorter = max(first, second), min(first, second)
    lengthwise = first >= second
    if L_SHAPE_FROM < longer < 2.3:
        # No side is too long for a car's end, which shows in full only where it faces the sensor.
        facing = abs(v if lengthwise else u) / box.distance
        lengthwise ^= facing > (0.7 if shorter > 1.2 else 0.45)
    box.yaw = yaw if lengthwise else yaw + np.pi / 2
    box.length, box.width = (first, second) if lengthwise else (second, first)


@compiled
def _near_side(own: Floats, dx: float, dy: float, box: Records, size: float) -> float:
    """How far the body's side is inside the box's, which a mirror or a bollard may have set."""
    for step in range(STRAY_STEPS):
        edge, outside = dx * box.x + dy * box.y - size / 2 + (step + 2) * STRAY_STEP, 0.0
        for i in range(len(own)):
            outside += own[i, 3] * (dx * own[i, 0] + dy * own[i, 1] < edge)
        if outside > STRAY * box.count:
            break
    return step * STRAY_STEP


@compiled
def _profile(own: Floats, box: Records) -> None:
    cos, sin = math.cos(box.yaw), math.sin(box.yaw)
    to_u = math.copysign(1.0, cos * box.x + sin * box.y)
    to_v = math.copysign(1.0, cos * box.y - sin * box.x)
    side_u = side_v = 0.0
    if box.length > WHOLE_LENGTH and box.width > WHOLE_WIDTH:
        side_u = _near_side(own, to_u * cos, to_u * sin, box, box.length)
        side_v = _near_side(own, -to_v * sin, to_v * cos, box, box.width)
    on_sides = high = setback = 0.0
    tops = np.zeros(8)
    for i in range(len(own)):
        dx, dy = own[i, 0] - box.x, own[i, 1] - box.y
        u = to_u * (cos * dx + sin * dy) + box.length / 2
        v = to_v * (cos * dy - sin * dx) + box.width / 2
        on_sides += own[i, 3] * (min(u - side_u, v - side_v) < SIDE)
        if own[i, 2] > 0.8 * box.top:
            high += 1
            setback += min(u, v) if box.length > 2.3 else u
        share = u / box.length if box.length > box.width else v / box.width
        part = min(max(int(8 * share), 0), 7)
        tops[part] = max(tops[part], own[i, 2])
    box.on_sides, box.setback = on_sides / box.count, setback / high - 0.05
    for part in range(8):
        box.taper += (0 < tops[part] < 0.82 * box.top) / 8


@compiled
def _look_around(own: Floats, image: Floats, spacing: Spacing, box: Records) -> None:
    bearing = math.atan2(box.y, box.x)
    cos, sin = math.cos(bearing), math.sin(bearing)
    right, left, right_distance, left_distance = np.inf, -np.inf, 1.0, 1.0
    for i in range(len(own)):
        along = max(cos * own[i, 0] + sin * own[i, 1], 0.1)
        tangent = (cos * own[i, 1] - sin * own[i, 0]) / along
        if tangent < right:
            right, right_distance = tangent, along
        if tangent > left:
            left, left_distance = tangent, along
    right_distance *= math.hypot(1, right)
    left_distance *= math.hypot(1, left)
    right, left = bearing + math.atan(right), bearing + math.atan(left)
    for edge, way, distance in ((right, -1.0, right_distance), (left, 1.0, left_distance)):
        near = edge + way * (PIXEL + 0.05 / distance)
        far = near + way * (PIXEL + spacing.horizontal)
        low, high = (box.ground + 0.5) / distance, (box.ground + 0.8 * box.top) / distance
        depth = nearest(image, min(near, far), max(near, far), low, high) - distance
        box.hidden_ends += depth < -1.0
        box.walled_ends += abs(depth) < 1.0
    low = (box.ground + box.top + 0.25) / box.distance + ROW_SLOPE
    high = low + 0.4 / box.distance + spacing.vertical
    quarter = (left - right) / 4
    depth = nearest(image, right + quarter, left - quarter, low, high) - box.distance
    box.covered = abs(depth) < 1.5
