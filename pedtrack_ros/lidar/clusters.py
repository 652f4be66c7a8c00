"""Connected components of the columns, and the joining of those that are parts of one vehicle."""

import math
from typing import Any

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.columns import LOW, TALL, Standing, link_distance
from pedtrack_ros.lidar.records import Records

#: A vehicle's glass returns nothing and its roof is grazed, so its parts lie behind each other.
DEPTH_GAP, DEPTH_GAP_GROWTH = 1.0, 0.025  # m, and m per m of distance
VEHICLE_LENGTH, VEHICLE_WIDTH = 5.8, 2.3  # m
BEARINGS = 512
DIRECTIONS = 16
SORT_STEP, SORT_BINS = 0.1, 2048  # m

_ANGLES = np.arange(DIRECTIONS) * np.pi / DIRECTIONS
_COS, _SIN = np.cos(_ANGLES).astype(np.float32), np.sin(_ANGLES).astype(np.float32)


def connected_components(standing: Standing, horizontal_spacing: float) -> Ints:
    """(C,) a component for each column, numbered from 0.

    Tall columns join only each other, so a car by a wall or a person by a pole stays apart. So do
    low ones, so a kerb or long grass does not bridge two objects.
    """
    parent = np.arange(len(standing.columns), dtype=np.uint32)
    links = np.empty(len(standing.first), np.uint32)
    _link(standing.columns, standing.first, standing.second, horizontal_spacing, links, parent)
    return _numbered(parent, np.empty(len(parent), np.int32))


def join_vehicle_parts(columns: Records, component: Ints, free: Bools) -> Ints:
    """(C,) a group for each column: its component, and those that `free` columns join to it.

    Parts join, nearest first, for as long as the whole fits into a vehicle.
    """
    rows: Ints = np.flatnonzero(free)
    rows = _outwards(columns, rows, np.zeros(SORT_BINS + 1, np.int32), np.empty_like(rows))
    bounds = np.full((component.max(initial=-1) + 1, 2 * DIRECTIONS), -np.inf, np.float32)
    parts, gaps = np.empty((2 * len(rows), 2), np.int32), np.empty(2 * len(rows), np.uint8)
    count = _line_up(columns, component, rows, np.full(BEARINGS, -1), bounds, parts, gaps)
    parent = np.arange(len(bounds), dtype=np.uint32)
    _join(parts[np.argsort(gaps[:count], kind="stable")], bounds, parent)
    return _numbered(parent, np.empty(len(parent), np.int32)).take(component)


@compiled
def _root(parent: Ints, node: Any) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@compiled
def _numbered(parent: Ints, number: Ints) -> Ints:
    count = 0
    for node in range(len(parent)):
        number[node] = count
        count += parent[node] == node
    for node in range(len(parent)):
        number[node] = number[_root(parent, np.uint32(node))]
    return number


@compiled
def _link(
    columns: Records, first: Ints, second: Ints, spacing: float, links: Ints, parent: Ints
) -> None:
    count = 0
    for pair in range(len(first)):
        a, b = columns[first[pair]], columns[second[pair]]
        near = (a.x - b.x) ** 2 + (a.y - b.y) ** 2 < link_distance(a.distance, spacing) ** 2
        alike = ((a.summit < LOW) == (b.summit < LOW)) & ((a.summit > TALL) == (b.summit > TALL))
        links[np.uint32(count)] = pair
        count += near & alike
    for link in range(count):
        i, j = first[links[link]], second[links[link]]
        if parent[i] != parent[j]:
            root, other = _root(parent, i), _root(parent, j)
            parent[i] = parent[j] = parent[root] = parent[other] = min(root, other)


@compiled
def _outwards(columns: Records, rows: Ints, starts: Ints, ordered: Ints) -> Ints:
    """The rows by distance, to within SORT_STEP."""
    for row in rows:
        starts[int(columns[row].distance * (1 / SORT_STEP)) + 1] += 1
    for step in range(SORT_BINS):
        starts[step + 1] += starts[step]
    for row in rows:
        step = int(columns[row].distance * (1 / SORT_STEP))
        ordered[starts[step]] = row
        starts[step] += 1
    return ordered


@compiled
def _line_up(
    columns: Records,
    component: Ints,
    rows: Ints,
    last: Ints,
    bounds: Floats,
    parts: Ints,
    gaps: Ints,
) -> int:
    """List the components that lie right behind each other, and bound each in all DIRECTIONS."""
    count = 0
    for row in rows:
        column, own = columns[row], component[row]
        for way in range(DIRECTIONS):
            along = _COS[way] * column.x + _SIN[way] * column.y
            bounds[own, way] = max(bounds[own, way], along)
            bounds[own, way + DIRECTIONS] = max(bounds[own, way + DIRECTIONS], -along)
        # The way around a square stands in for the angle. Two bins each, so no neighbour is missed.
        turn = math.copysign(1 - column.x / (abs(column.x) + abs(column.y) + 1e-9), column.y)
        for side in range(2):
            bearing = int((turn + 4) * (BEARINGS / 4) + side) % BEARINGS
            before, last[bearing] = last[bearing], row
            if before >= 0 and component[before] != own:
                gap = abs(column.distance - columns[before].distance)
                parts[count, 0], parts[count, 1] = component[before], own
                gaps[count] = min(gap / SORT_STEP, 255.0)
                count += gap < DEPTH_GAP + DEPTH_GAP_GROWTH * column.distance
    return count


@compiled
def _join(parts: Ints, bounds: Floats, parent: Ints) -> None:
    for pair in range(len(parts)):
        a, b = _root(parent, np.uint32(parts[pair, 0])), _root(parent, np.uint32(parts[pair, 1]))
        if a == b:
            continue
        fits = False
        for way in range(DIRECTIONS):
            length = width = 0.0
            for side in (way, way + DIRECTIONS):
                across = (side + DIRECTIONS // 2) % (2 * DIRECTIONS)
                length += max(bounds[a, side], bounds[b, side])
                width += max(bounds[a, across], bounds[b, across])
            fits |= (length < VEHICLE_LENGTH) & (width < VEHICLE_WIDTH)
        if fits:
            parent[b] = a
            for way in range(2 * DIRECTIONS):
                bounds[a, way] = max(bounds[a, way], bounds[b, way])
