"""What lies around a figure: clutter that it may be a piece of, or a bicycle under it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.columns import CELL, Columns
from pedtrack_ros.lidar.figures import Figures
from pedtrack_ros.lidar.shapes import Shapes

Surroundings = NDArray[np.void]

_FIELDS = (
    "clutter",  # columns nearby that are about as high as the figure, and no person's
    *("axis", "ahead", "behind"),  # direction of the things at wheel height, and how far they go
    "breadth",  # their distance from that axis, as a root mean square
    "onward",  # columns that carry the line on past any bicycle
)
SURROUNDINGS = np.dtype([(name, np.float64) for name in _FIELDS])

CLUTTER_RADIUS = 1.0  # m
WHEEL_HEIGHTS = (0.4, 1.25)  # m of a column's top
WHEEL_START, WHEEL_END, WHEEL_SIDE = 0.3, 1.25, 0.4  # m from the rider
SEARCH_CELLS = 15


def survey(
    columns: Columns, figures: Figures, shapes: Shapes, rows: Ints, plausible: Bools
) -> Surroundings:
    """A record of SURROUNDINGS for the figures in `rows`. `plausible` ones may be people."""
    found = np.zeros(len(rows), SURROUNDINGS)
    _survey(columns, figures, shapes, rows, np.append(plausible, False), found)
    return found


def claim_bicycle(columns: Columns, shape: Any, around: Any, free: Bools) -> Ints:
    """The `free` columns that make up the bicycle under one figure."""
    dx, dy = columns.x - np.float32(shape["x"]), columns.y - np.float32(shape["y"])
    rows = np.flatnonzero(dx * dx + dy * dy < WHEEL_END**2)
    side = math.cos(around["axis"]) * dy[rows] - math.sin(around["axis"]) * dx[rows]
    return rows[free[rows] & (np.abs(side) < WHEEL_SIDE) & (columns.top[rows] < shape["top"])]


@compiled
def _survey(
    columns: Columns,
    figures: Figures,
    shapes: Shapes,
    rows: Ints,
    plausible: Bools,
    found: Surroundings,
) -> None:
    grid, stride, top, owner = columns.grid, columns.stride, columns.top, figures.of_column
    low = np.empty(((2 * SEARCH_CELLS + 1) ** 2, 2))
    for index in range(len(rows)):
        figure, count = rows[index], 0
        shape, around = shapes[figure], found[index]
        for row in range(-SEARCH_CELLS, SEARCH_CELLS + 1):
            middle = columns.cell[figures.peak[figure]] + row * stride
            for place in range(middle - SEARCH_CELLS, middle + SEARCH_CELLS + 1):
                column = grid[np.uint32(place)] - 1
                if column < 0:
                    continue
                dx, dy = columns.x[column] - shape["x"], columns.y[column] - shape["y"]
                own, square = owner[column] == figure, dx * dx + dy * dy
                if not own and plausible[owner[column]] and square > 0.7**2:
                    continue
                foreign = not own and not plausible[owner[column]]
                if foreign and square < CLUTTER_RADIUS**2 and top[column] > 0.75 * shape["top"]:
                    around["clutter"] += 1
                wheel = WHEEL_HEIGHTS[0] < top[column] < WHEEL_HEIGHTS[1]
                if wheel and WHEEL_START**2 < square < (SEARCH_CELLS * CELL) ** 2:
                    low[count, 0], low[count, 1] = dx, dy
                    count += 1
        _fit_line(low[:count], around)


@compiled
def _fit_line(low: Floats, around: Any) -> None:
    xx = xy = yy = 0.0
    for i in range(len(low)):
        if low[i, 0] ** 2 + low[i, 1] ** 2 < 1.0:
            xx, xy, yy = xx + low[i, 0] ** 2, xy + low[i, 0] * low[i, 1], yy + low[i, 1] ** 2
    around["axis"] = math.atan2(2 * xy, xx - yy) / 2
    cos, sin, squares, count = math.cos(around["axis"]), math.sin(around["axis"]), 0.0, 0
    for i in range(len(low)):
        along, side = cos * low[i, 0] + sin * low[i, 1], cos * low[i, 1] - sin * low[i, 0]
        if abs(along) > WHEEL_END:
            around["onward"] += abs(side) < WHEEL_SIDE
        elif abs(side) < 1.5 * WHEEL_SIDE:
            squares, count = squares + side * side, count + 1
            if abs(side) < WHEEL_SIDE:
                around["ahead"] = max(around["ahead"], along)
                around["behind"] = max(around["behind"], -along)
    around["breadth"] = math.sqrt(squares / max(count, 1))
