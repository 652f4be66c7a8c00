"""Pedestrians and cyclists among the figures, with their boxes."""

import math

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.classes import CYCLIST, TYPICAL_SIZE
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.columns import Standing
from pedtrack_ros.lidar.figures import Figures
from pedtrack_ros.lidar.grid import Grid
from pedtrack_ros.lidar.mounting import Mounting
from pedtrack_ros.lidar.objects import OBJECT
from pedtrack_ros.lidar.person_rules import company_odds, rider_odds, shape_odds, size_odds
from pedtrack_ros.lidar.records import Records
from pedtrack_ros.lidar.rules import probability, ramp
from pedtrack_ros.lidar.surroundings import (
    BODY_DEPTH,
    SEARCH_CELLS,
    SURROUNDINGS,
    claim_bicycle,
    look_around,
    survey,
)

MIN_ODDS = -2.0  # log odds of a person below which a figure is left to its component
SPARSE_ODDS = -1.0  # added to that where beams are few; there the tracker must decide, by motion
CLUTTER_ODDS, COMPANY_ODDS = -3.0, 0.0  # from shape alone; between them a neighbour is both
HOPELESS = -3.5  # from size or shape alone; nothing that follows can make up for it
BICYCLE_BONUS = 2.0  # log odds, at most; a rider leans, and looks less like a person
NEAR_SIDE = 0.085  # m from the mean of the visible surface of a body to its centre


def find_people(
    standing: Standing,
    component: Ints,
    figures: Figures,
    shapes: Records,
    image: Floats,
    spacing: Spacing,
    mounting: Mounting,
) -> tuple[Records, Ints]:
    """Records of OBJECT, and (C,) the one that each column belongs to, or -1."""
    columns, grid, of_column = standing.columns, standing.grid, figures.of_column
    around, log_odds = np.zeros(len(shapes), SURROUNDINGS), np.full(len(shapes) + 1, -np.inf)
    _judge_shapes(shapes, image, spacing, mounting, around, log_odds)
    people, number = np.zeros(len(shapes), OBJECT), np.full(len(shapes) + 1, -1, np.int32)
    personhood = np.interp(log_odds, (CLUTTER_ODDS, COMPANY_ODDS), (0.0, 1.0))
    _weigh_attachments(columns, component, figures, personhood, np.zeros(len(columns)), around)
    scratch = np.empty(((2 * SEARCH_CELLS + 1) ** 2, 2))
    count = _judge_company(
        shapes, around, log_odds, personhood, columns, grid, of_column, scratch, people, number
    )
    person = number.take(of_column)
    _claim_bicycles(shapes, around, columns, grid, people, number, person)
    return people[:count], person


@compiled
def _judge_shapes(
    shapes: Records,
    image: Floats,
    spacing: Spacing,
    mounting: Mounting,
    around: Records,
    log_odds: Floats,
) -> None:
    for figure in range(len(shapes)):
        shape = shapes[figure]
        if shape.candidate:
            size = size_odds(shape)
            if size > HOPELESS:
                look_around(shape, image, spacing, mounting, around[figure])
                log_odds[figure] = size + shape_odds(shape, around[figure])


@compiled
def _weigh_attachments(
    columns: Records,
    component: Ints,
    figures: Figures,
    personhood: Floats,
    foreign: Floats,
    around: Records,
) -> None:
    of_column, peak = figures.of_column, figures.peak
    for index in range(len(columns)):
        figure, count = of_column[index], columns[index].count
        foreign[component[index]] += count * (1 - personhood[figure])
        if figure < len(peak) and component[index] == component[peak[figure]]:
            around[figure].attached += count
    for figure in range(len(peak)):
        own = around[figure].attached
        around[figure].attached = foreign[component[peak[figure]]] / own - (1 - personhood[figure])


@compiled
def _judge_company(
    shapes: Records,
    around: Records,
    log_odds: Floats,
    personhood: Floats,
    columns: Records,
    grid: Grid,
    of_column: Ints,
    scratch: Floats,
    people: Records,
    number: Ints,
) -> int:
    count = 0
    for figure in range(len(shapes)):
        if log_odds[figure] < HOPELESS:
            continue
        shape, near = shapes[figure], around[figure]
        survey(shape, figure, columns, grid, of_column, personhood, scratch, near)
        riding = rider_odds(shape, near)
        total = log_odds[figure] + company_odds(shape, near, riding > 0)
        total += (
            min(max(riding, 0.0), BICYCLE_BONUS)
            * ramp(near.clutter, 1.5, 0.3)
            * ramp(shape.beams, 10.0, 40.0)
        )
        if total > MIN_ODDS + SPARSE_ODDS * ramp(shape.beam_gap, 0.15, 0.3):
            _describe(shape, near, probability(total), probability(riding), people[count])
            number[figure] = count
            count += 1
    return count


@compiled
def _describe(shape: Records, around: Records, person: float, riding: float, out: Records) -> None:
    scale = 1 + (shape.centre_depth + NEAR_SIDE) / shape.distance
    out.x, out.y, out.z = shape.x * scale, shape.y * scale, shape.ground + shape.stature / 2
    out.height = shape.stature
    # Arms swing and clothes hang; few points, or a side that is hidden, add to that.
    variance = 0.035**2 + 0.15**2 / shape.beams
    if riding > 0.5:  # a rider sits over the middle of the bicycle, so the centre stays
        out.yaw = around.axis
        out.length, out.width = TYPICAL_SIZE[CYCLIST, 0], TYPICAL_SIZE[CYCLIST, 1]
        out.length_error, out.width_error = math.sqrt(variance + 0.12**2), math.sqrt(2 * variance)
    else:
        out.yaw = math.atan2(shape.y, shape.x)
        out.length = max(4 * shape.depth + NEAR_SIDE, BODY_DEPTH)
        out.width = max(shape.left - shape.right + shape.beam_step, BODY_DEPTH)
        out.length_error = math.sqrt(variance + 0.03**2)
        hidden = around.hidden_sides * 0.07**2
        out.width_error = math.sqrt(variance + shape.beam_step**2 / 12 + hidden)
    # Sparse beams miss wheels, so that seeing none says less.
    unseen = max(ramp(shape.beam_gap, 0.2, 0.6), ramp(shape.beams, 40.0, 10.0))
    riding = min(max(riding, 0.03 + 0.27 * unseen), 0.95)
    out.pedestrian, out.cyclist = person * (1 - riding), person * riding
    out.car, out.other = 0.02 * (1 - person), 0.98 * (1 - person)
    out.score = 0.4 + 0.58 * person


@compiled
def _claim_bicycles(
    shapes: Records,
    around: Records,
    columns: Records,
    grid: Grid,
    people: Records,
    number: Ints,
    person: Ints,
) -> None:
    for figure in range(len(shapes)):
        rider = number[figure]
        if rider >= 0 and people[rider].cyclist > people[rider].pedestrian:
            claim_bicycle(shapes[figure], around[figure], columns, grid, rider, person)
