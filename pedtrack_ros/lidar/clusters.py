"""Connected components of the columns, and the joining of those that are parts of one vehicle."""

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.columns import CELL, Columns

LINK = 0.25  # m between columns of one object, where the beams are dense
MAX_LINK = 0.8  # m
LOW, TALL = 0.45, 2.55  # m; kerbs and grass are lower, and walls, poles and trees taller

#: A vehicle's glass returns nothing and its roof is grazed, so its parts lie behind each other.
DEPTH_GAP, DEPTH_GAP_GROWTH = 1.0, 0.025  # m, and m per m of distance
VEHICLE_LENGTH, VEHICLE_WIDTH = 5.8, 2.3  # m
BEARINGS = 512
DIRECTIONS = 16

_ANGLES = np.arange(DIRECTIONS) * np.pi / DIRECTIONS
_COS, _SIN = np.cos(_ANGLES).astype(np.float32), np.sin(_ANGLES).astype(np.float32)


def connected_components(columns: Columns, horizontal_spacing: float) -> Ints:
    """(C,) a component for each column, numbered from 0.

    Tall columns join only each other, so a car by a wall or a person by a pole stays apart.
    Low ones join a neighbour but never bridge two.
    """
    parent = np.arange(len(columns.x), dtype=np.int32)
    _link(columns, horizontal_spacing, parent)
    return _numbered(parent)


def extents(columns: Columns, component: Ints) -> Floats:
    """(K, 2, DIRECTIONS) each component's least and greatest coordinate along fixed directions."""
    bounds = np.empty((component.max(initial=-1) + 1, 2, DIRECTIONS), np.float32)
    bounds[:, 0], bounds[:, 1] = np.inf, -np.inf
    _extend(columns.x, columns.y, component, bounds)
    return bounds


def join_vehicle_parts(columns: Columns, component: Ints, bounds: Floats, free: Bools) -> Ints:
    """(K,) a group for each component. Only `free` columns join theirs to another.

    Parts join, nearest first, for as long as the whole fits into a vehicle.
    """
    rows = np.flatnonzero(free)
    turns = np.arctan2(columns.y[rows], columns.x[rows]) * np.float32(BEARINGS / (2 * np.pi))
    # Each column counts for the two nearest bearings, so that no neighbours are missed.
    bearing = (np.floor(turns).astype(np.int32) + np.array([[0], [1]])).ravel() % BEARINGS
    rows = np.tile(rows, 2)
    distance = columns.distance[rows]
    order = np.argsort(bearing * 1000.0 + distance)
    bearing, distance, part = bearing[order], distance[order], component[rows[order]]
    gap = np.diff(distance)
    near = (np.diff(bearing) == 0) & (gap < DEPTH_GAP + DEPTH_GAP_GROWTH * distance[1:])
    pairs = np.flatnonzero(near & (part[1:] != part[:-1]))
    pairs = pairs[np.argsort(gap[pairs])]
    parent = np.arange(len(bounds), dtype=np.int32)
    _join(part[pairs], part[pairs + 1], bounds.copy(), parent)
    return _numbered(parent)


@compiled
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@compiled
def _numbered(parent: Ints) -> Ints:
    number, count = np.empty_like(parent), 0
    for node in range(len(parent)):
        if parent[node] == node:
            number[node] = count
            count += 1
    for node in range(len(parent)):
        number[node] = number[_root(parent, node)]
    return number


@compiled
def _link(columns: Columns, spacing: float, parent: Ints) -> None:
    cell, x, y, summit = columns.cell, columns.x, columns.y, columns.summit
    grid, stride = columns.grid, columns.stride
    for column in range(len(cell)):
        link = min(LINK + spacing * columns.distance[column], MAX_LINK)
        reach, limit = int(link / CELL + 0.5), link * link
        low, tall = summit[column] < LOW, summit[column] > TALL
        root, host = _root(parent, column), -1
        for row in range(-reach if low else 0, reach + 1):
            middle = cell[column] + row * stride
            for place in range(middle - reach if row or low else middle + 1, middle + reach + 1):
                other = grid[np.uint32(place)] - 1
                if other < 0 or parent[other] == root:
                    continue
                square = (x[other] - x[column]) ** 2 + (y[other] - y[column]) ** 2
                if square >= limit:
                    continue
                if low:
                    if summit[other] >= LOW:
                        host, limit = other, square
                elif summit[other] >= LOW and (summit[other] > TALL) == tall:
                    other_root = _root(parent, other)
                    parent[root] = parent[other] = other_root
                    root = other_root
        if host >= 0:
            parent[column] = host


@compiled
def _extend(x: Floats, y: Floats, component: Ints, bounds: Floats) -> None:
    for column in range(len(x)):
        own = component[column]
        for way in range(DIRECTIONS):
            along = _COS[way] * x[column] + _SIN[way] * y[column]
            bounds[own, 0, way] = min(bounds[own, 0, way], along)
            bounds[own, 1, way] = max(bounds[own, 1, way], along)


@compiled
def _join(near: Ints, far: Ints, bounds: Floats, parent: Ints) -> None:
    spans = np.empty(DIRECTIONS)
    for pair in range(len(near)):
        a, b = _root(parent, near[pair]), _root(parent, far[pair])
        if a == b:
            continue
        for way in range(DIRECTIONS):
            high = max(bounds[a, 1, way], bounds[b, 1, way])
            spans[way] = high - min(bounds[a, 0, way], bounds[b, 0, way])
        fits = False
        for way in range(DIRECTIONS):
            across = spans[(way + DIRECTIONS // 2) % DIRECTIONS]
            fits |= spans[way] < VEHICLE_LENGTH and across < VEHICLE_WIDTH
        if fits:
            parent[b] = a
            for way in range(DIRECTIONS):
                bounds[a, 0, way] = min(bounds[a, 0, way], bounds[b, 0, way])
                bounds[a, 1, way] = max(bounds[a, 1, way], bounds[b, 1, way])
