"""Upright figures: the places where a person might stand, each with the columns around it.

A head makes a peak in the columns' mass. Giving every column to the nearest peak parts people
who walk shoulder to shoulder, and lifts a person out of whatever they stand next to.
"""

from typing import NamedTuple

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.clusters import TALL
from pedtrack_ros.lidar.columns import Columns

SMOOTHING = 0.25  # m; radius of the kernel
PEAK_CELLS = 4  # two heads are at least this many cells apart
BODY_RADIUS, BODY_CELLS = 0.55, 6  # m that a stride or an arm reaches from the peak
LOOSE_RADIUS = 0.35  # m; within this, columns of other components belong to the figure too
TOUCH = 0.16  # m between columns that touch, where the beams are dense
MIN_TOP, MAX_TOP = 0.85, 2.3  # m
RIDGE = 0.85  # a peak from which the mass goes on at this share of its own is part of a wall


class Figures(NamedTuple):
    peak: Ints  #: (F,) column
    contact: Floats  #: (F,) density where it touches something else, as a share of the peak's
    of_column: Ints  #: (C,) figure, or -1


def find_figures(columns: Columns, component: Ints, horizontal_spacing: float) -> Figures:
    density = np.zeros(len(columns.x), np.float32)
    _smooth(columns, density)
    peak = np.empty(len(density), np.int32)
    peak = peak[: _find_peaks(columns, density, peak)]
    of_column = np.full(len(density), -1, np.int32)
    _claim(columns, component, peak, np.full_like(density, np.inf), of_column)
    contact = np.zeros(len(peak), np.float32)
    _measure_contact(columns, density, of_column, horizontal_spacing, contact)
    contact /= density[peak]
    kept = contact < RIDGE
    number = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
    return Figures(peak[kept], contact[kept], number[of_column])


@compiled
def _smooth(columns: Columns, density: Floats) -> None:
    cell, x, y, mass, summit = columns.cell, columns.x, columns.y, columns.mass, columns.summit
    grid, stride = columns.grid, columns.stride
    for column in range(len(cell)):
        if mass[column] == 0 or summit[column] > TALL:
            continue
        total = 0.0
        for row in range(cell[column] - 2 * stride, cell[column] + 3 * stride, stride):
            for place in range(row - 2, row + 3):
                other = grid[np.uint32(place)] - 1
                if other >= 0 and summit[other] <= TALL:
                    square = (x[other] - x[column]) ** 2 + (y[other] - y[column]) ** 2
                    total += mass[other] * max(1 - square * (1 / SMOOTHING**2), 0.0) ** 2
        density[column] = total


@compiled
def _is_highest(cell: int, grid: Ints, stride: int, density: Floats, reach: int) -> bool:
    own = density[grid[cell] - 1]
    for row in range(-reach, reach + 1):
        for step in range(-reach, reach + 1):
            place = cell + row * stride + step
            if grid[place] and row * row + step * step < PEAK_CELLS**2:
                other = density[grid[place] - 1]
                if other > own or (other == own and place < cell):
                    return False
    return True


@compiled
def _find_peaks(columns: Columns, density: Floats, peak: Ints) -> int:
    cell, grid, stride, summit = columns.cell, columns.grid, columns.stride, columns.summit
    count = 0
    for column in range(len(cell)):
        if density[column] > 0 and MIN_TOP < summit[column] < MAX_TOP:
            highest = True
            for reach in (1, PEAK_CELLS - 1):  # the small search settles most columns
                highest = highest and _is_highest(cell[column], grid, stride, density, reach)
            if highest:
                peak[count] = column
                count += 1
    return count


@compiled
def _claim(columns: Columns, component: Ints, peak: Ints, nearest: Floats, owner: Ints) -> None:
    x, y, grid, stride, summit = columns.x, columns.y, columns.grid, columns.stride, columns.summit
    for figure in range(len(peak)):
        column = peak[figure]
        for row in range(-BODY_CELLS, BODY_CELLS + 1):
            middle = columns.cell[column] + row * stride
            for place in range(middle - BODY_CELLS, middle + BODY_CELLS + 1):
                other = grid[np.uint32(place)] - 1
                if other < 0 or summit[other] > TALL:
                    continue
                square = (x[other] - x[column]) ** 2 + (y[other] - y[column]) ** 2
                radius = BODY_RADIUS if component[other] == component[column] else LOOSE_RADIUS
                if square < min(radius * radius, nearest[other]):
                    nearest[other], owner[other] = square, figure


@compiled
def _measure_contact(
    columns: Columns, density: Floats, owner: Ints, spacing: float, contact: Floats
) -> None:
    cell, x, y, grid, stride = columns.cell, columns.x, columns.y, columns.grid, columns.stride
    for column in range(len(cell)):
        figure = owner[column]
        if figure < 0 or density[column] <= contact[figure]:
            continue
        limit = max(TOUCH, 1.3 * spacing * columns.distance[column]) ** 2
        for row in range(cell[column] - 2 * stride, cell[column] + 3 * stride, stride):
            for place in range(row - 2, row + 3):
                other = grid[np.uint32(place)] - 1
                if other < 0 or owner[other] == figure:
                    continue
                if (x[other] - x[column]) ** 2 + (y[other] - y[column]) ** 2 < limit:
                    contact[figure] = max(contact[figure], min(density[column], density[other]))
