"""Upright figures: the places where a person might stand, each with the columns around it.

A head makes a peak in the columns' mass. Giving every column to the nearest peak parts people
who walk shoulder to shoulder, and lifts a person out of whatever they stand next to.
"""

from typing import NamedTuple

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.columns import LOW, TALL, Standing
from pedtrack_ros.lidar.grid import Grid, rank
from pedtrack_ros.lidar.records import Records

SMOOTHING = 0.25  # m; radius of the kernel
APART, APART_CELLS = 0.35, 3  # m between two heads, at least
BODY_RADIUS, BODY_CELLS = 0.55, 4  # m that a stride or an arm reaches from the peak
LOOSE_RADIUS = 0.35  # m; within this, columns of other components belong to the figure too
TOUCH = 0.18  # m between columns that touch, where the beams are dense
MIN_TOP, MAX_TOP = 0.85, 2.3  # m

_F = np.float32


class Figures(NamedTuple):
    peak: Ints  #: (F,) column
    contact: Floats  #: (F,) density where it touches something else, as a share of the peak's
    of_column: Ints  #: (C,) figure, or F for none


def find_figures(standing: Standing, component: Ints, horizontal_spacing: float) -> Figures:
    columns, grid = standing.columns, standing.grid
    first, second = np.empty((2, len(standing.first) + 1), np.uint32)
    density, rival = np.zeros((2, len(columns)), _F)
    pairs = _smooth(columns, standing.first, standing.second, first, second, density, rival)
    peak = np.empty(len(columns), np.int32)
    peak = peak[: _find_peaks(columns, grid, density, rival, peak)]
    of_column = np.full(len(columns), len(peak), np.uint32)
    _claim(columns, grid, component, peak, np.full_like(density, np.inf), of_column)
    contact = np.zeros(len(peak) + 1, _F)
    _touch(columns, first[:pairs], second[:pairs], density, of_column, horizontal_spacing, contact)
    return Figures(peak, contact[:-1] / density[peak], of_column)


@compiled
def _smooth(
    columns: Records,
    all_first: Ints,
    all_second: Ints,
    first: Ints,
    second: Ints,
    density: Floats,
    rival: Floats,
) -> int:
    """The smoothed mass and its greatest neighbour. Keeps the pairs that count, and counts them."""
    for index in range(len(columns)):
        rival[index] = density[index] = columns[index].mass * (columns[index].summit < TALL)
    count = 0
    for pair in range(len(all_first)):
        i, j = all_first[pair], all_second[pair]
        first[np.uint32(count)], second[np.uint32(count)] = i, j
        count += (density[i] > 0) & (density[j] > 0)
    for pair in range(count):
        a, b = columns[first[pair]], columns[second[pair]]
        dx, dy = a.x - b.x, a.y - b.y
        weight = max(_F(1) - (dx * dx + dy * dy) * _F(1 / SMOOTHING**2), _F(0))
        density[first[pair]] += weight * weight * b.mass
        density[second[pair]] += weight * weight * a.mass
    for pair in range(count):
        i, j = first[pair], second[pair]
        a, b = columns[i], columns[j]
        near = _F((a.x - b.x) ** 2 + (a.y - b.y) ** 2 < _F(APART**2))
        rival[i], rival[j] = max(rival[i], near * density[j]), max(rival[j], near * density[i])
    return count


@compiled
def _find_peaks(columns: Records, grid: Grid, density: Floats, rival: Floats, peak: Ints) -> int:
    words, count = grid.words, 0
    for index in range(len(columns)):
        column, own = columns[index], density[index]
        if (
            (own > 0)
            & (own >= rival[index])
            & (column.summit > MIN_TOP)
            & (column.summit < MAX_TOP)
        ):
            beaten = False
            for row in range(-APART_CELLS, APART_CELLS + 1):
                cell = column.cell + row * grid.stride
                for j in range(
                    rank(words, cell - APART_CELLS), rank(words, cell + APART_CELLS + 1)
                ):
                    square = (columns[j].x - column.x) ** 2 + (columns[j].y - column.y) ** 2
                    higher = (density[j] > own) | ((density[j] == own) & (j < index))
                    beaten |= higher & (square < APART**2)
            peak[count] = index
            count += not beaten
    return count


@compiled
def _claim(
    columns: Records, grid: Grid, component: Ints, peak: Ints, nearest: Floats, owner: Ints
) -> None:
    words = grid.words
    for figure in range(len(peak)):
        column, own = columns[peak[figure]], component[peak[figure]]
        for row in range(-BODY_CELLS, BODY_CELLS + 1):
            cell = column.cell + row * grid.stride
            for j in range(rank(words, cell - BODY_CELLS), rank(words, cell + BODY_CELLS + 1)):
                other = columns[j]
                square = (other.x - column.x) ** 2 + (other.y - column.y) ** 2
                joined = (component[j] == own) | (other.summit < LOW)
                radius = BODY_RADIUS if joined else LOOSE_RADIUS
                if (square < min(radius * radius, nearest[j])) & (other.summit < TALL):
                    nearest[j], owner[j] = square, figure


@compiled
def _touch(
    columns: Records,
    first: Ints,
    second: Ints,
    density: Floats,
    owner: Ints,
    spacing: float,
    contact: Floats,
) -> None:
    for pair in range(len(first)):
        i, j = first[pair], second[pair]
        if owner[i] != owner[j]:
            a, b = columns[i], columns[j]
            near = (a.x - b.x) ** 2 + (a.y - b.y) ** 2 < max(TOUCH, 1.3 * spacing * a.distance) ** 2
            saddle = min(density[i], density[j]) * near
            contact[owner[i]] = max(contact[owner[i]], saddle)
            contact[owner[j]] = max(contact[owner[j]], saddle)
