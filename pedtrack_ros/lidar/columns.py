"""What stands on the ground, as the occupied cells of a fine grid seen from above.

A column holds only what rises from below head height without a break. Whatever hangs over it,
such as a tree's canopy, is left out, so that it cannot join the things that are under it.
"""

import math
from typing import NamedTuple

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.core.scan import GROUND, UNUSED
from pedtrack_ros.lidar.cloud import Cloud

CELL = 0.1  # m
MARGIN = 16  # cells around the grid, so that no search around a column leaves it
LAYER, LAYERS = 0.1, 62  # m; a column's occupancy is a bit per layer, the last one open-ended
HEAD_LAYERS = 20  # a column begins within these
MIN_BREAK = 0.25  # m of free height that part an object from what hangs over it
FOOT_HEIGHT, KNEE_LAYERS = 0.04, 4  # m; low points under something at knee height are its foot
WAIST = 0.7  # m

_F = np.float32


class Columns(NamedTuple):
    """Metres in the level frame; heights are above the ground."""

    cell: Ints  #: (C,) place in `grid`
    x: Floats  #: (C,) mean of the points
    y: Floats
    distance: Floats
    ground: Floats  #: (C,) z of the ground
    bottom: Floats
    top: Floats
    summit: Floats  #: (C,) how high this column and those that touch it rise without a break
    count: Ints
    mass: Floats  #: (C,) the points' summed heights above the waist; it peaks at a head
    grid: Ints  #: (stride * stride,) column + 1, or 0 where there is none
    stride: int


class ColumnGrid:
    """Owns the grid, which is far too large to be cleared as a whole for every scan."""

    def __init__(self, max_range: float) -> None:
        self._stride = 2 * (math.ceil(max_range / CELL) + MARGIN)
        self._grid = np.zeros(self._stride**2, np.int32)
        self._occupied: Ints = np.zeros(0, np.int32)

    def build(
        self, cloud: Cloud, heights: Floats, clearance: float, vertical_spacing: float
    ) -> tuple[Columns, Ints]:
        """The columns, and for each point its column, GROUND or UNUSED."""
        grid, stride = self._grid, self._stride
        grid[self._occupied] = 0
        owner, cells = np.empty((2, len(heights)), np.int32)
        layers = np.empty(len(heights), np.int64)
        _locate(cloud, heights, _F(clearance), stride, owner, cells)
        occupied = np.empty_like(cells)
        count = _occupy(heights, cells, grid, owner, occupied, layers)
        cell = self._occupied = occupied[:count].copy()
        x, y, distance, ground, bottom, top, summit, mass = np.zeros((8, count), _F)
        points = np.zeros(count, np.int32)
        columns = Columns(
            cell, x, y, distance, ground, bottom, top, summit, points, mass, grid, stride
        )
        _find_summits(columns, layers, vertical_spacing)
        _fill(columns, cloud, heights, cells, layers, owner)
        return columns, owner


@compiled
def _locate(
    cloud: Cloud, heights: Floats, clearance: float, stride: int, owner: Ints, cells: Ints
) -> None:
    x, y, distance, middle = cloud.x, cloud.y, cloud.distance, _F(stride // 2)
    for i in range(len(x)):
        row, place = np.int32(x[i] * _F(1 / CELL) + middle), np.int32(y[i] * _F(1 / CELL) + middle)
        cells[i] = row * stride + place
    for i in range(len(x)):
        kind = GROUND if heights[i] < clearance else 0
        owner[i] = kind if distance[i] > 0 else UNUSED


@compiled
def _occupy(
    heights: Floats, cells: Ints, grid: Ints, owner: Ints, occupied: Ints, layers: Ints
) -> int:
    """Open a column wherever something is below head height, and mark the layers of all points."""
    count = 0
    for i in range(len(cells)):
        if owner[i] == 0 and grid[cells[i]] == 0 and heights[i] < HEAD_LAYERS * LAYER:
            occupied[count], layers[count] = cells[i], 0
            count += 1
            grid[cells[i]] = count
    for i in range(len(cells)):
        if owner[i] == 0 and grid[cells[i]]:
            layers[grid[cells[i]] - 1] |= 1 << min(int(heights[i] * _F(1 / LAYER)), LAYERS - 1)
    return count


@compiled
def _find_summits(columns: Columns, layers: Ints, vertical_spacing: float) -> None:
    cell, grid, stride, summit = columns.cell, columns.grid, columns.stride, columns.summit
    for column in range(len(cell)):
        around = 0
        for row in range(cell[column] - stride, cell[column] + 2 * stride, stride):
            for place in range(row - 1, row + 2):
                if grid[place]:
                    around |= layers[grid[place] - 1]
        row, place = cell[column] // stride - stride // 2, cell[column] % stride - stride // 2
        beam_gap = CELL * math.sqrt(row * row + place * place) * vertical_spacing
        reach = int(max(MIN_BREAK, 1.2 * beam_gap + LAYER) / LAYER + 0.5)
        layer = math.frexp(float(layers[column] & ((1 << HEAD_LAYERS) - 1)))[1]
        while (around >> layer) & ((1 << min(reach, LAYERS)) - 1):
            layer += 1
        summit[column] = layer * LAYER


@compiled
def _fill(
    columns: Columns, cloud: Cloud, heights: Floats, cells: Ints, layers: Ints, owner: Ints
) -> None:
    x, y, bottom, top, mass = columns.x, columns.y, columns.bottom, columns.top, columns.mass
    grid, count, summit, ground = columns.grid, columns.count, columns.summit, columns.ground
    for column in range(len(x)):
        bottom[column] = np.inf
    for i in range(len(cells)):
        height = heights[i]
        if owner[i] == UNUSED or height < _F(FOOT_HEIGHT):
            continue
        column = grid[cells[i]] - 1
        if owner[i] == GROUND:
            if column < 0 or not layers[column] & ((1 << KNEE_LAYERS) - 1) or summit[column] < 0.35:
                continue
        elif column < 0 or min(height, LAYER * (LAYERS - 1)) > summit[column] + 0.001:
            owner[i] = UNUSED
            continue
        owner[i] = column
        count[column] += 1
        x[column] += cloud.x[i]
        y[column] += cloud.y[i]
        ground[column] += cloud.z[i] - height
        bottom[column], top[column] = min(bottom[column], height), max(top[column], height)
        mass[column] += max(height - _F(WAIST), _F(0))
    for column in range(len(x)):
        x[column] /= count[column]
        y[column] /= count[column]
        ground[column] /= count[column]
        columns.distance[column] = max(math.sqrt(x[column] ** 2 + y[column] ** 2), CELL)
