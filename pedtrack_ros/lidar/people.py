"""Pedestrians and cyclists among the figures, with their boxes."""

import numpy as np
from scipy.special import expit

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.classes import CAR, CLASSES, CYCLIST, OTHER, PEDESTRIAN, TYPICAL_SIZE
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.columns import Columns
from pedtrack_ros.lidar.figures import Figures
from pedtrack_ros.lidar.mounting import Mounting
from pedtrack_ros.lidar.objects import Objects
from pedtrack_ros.lidar.person_rules import OCCLUDER, company_odds, person_odds, rider_odds
from pedtrack_ros.lidar.shapes import Shapes
from pedtrack_ros.lidar.surroundings import Surroundings, claim_bicycle, survey

MIN_ODDS = -2.0  # log odds of a person below which a figure is left to its component
PLAUSIBLE = -1.5  # log odds from shape alone above which a neighbour is no clutter
NEAR_SIDE = 0.08  # m from the visible surface of a torso to its centre
BODY_DEPTH = 0.35  # m; the least that a person measures in any direction


def find_people(
    columns: Columns, figures: Figures, shapes: Shapes, spacing: Spacing, mounting: Mounting
) -> tuple[Objects, Ints]:
    """The people, and (C,) the one that each column belongs to, or -1."""
    odds = person_odds(shapes, spacing, mounting)
    rows = np.flatnonzero(odds > MIN_ODDS - 1)
    around = survey(columns, figures, shapes, rows, odds > PLAUSIBLE)
    riding = rider_odds(shapes[rows], around)
    odds = odds[rows] + company_odds(figures.contact[rows], around) + np.clip(riding, 0, 2)
    kept = odds > MIN_ODDS
    rows, around, odds, riding = rows[kept], around[kept], odds[kept], riding[kept]
    shapes = shapes[rows]
    number = np.full(len(figures.peak) + 1, -1, np.int32)
    number[rows] = np.arange(len(rows))
    owner = number[figures.of_column]
    people = _pedestrians(shapes, spacing, expit(odds), expit(riding))
    for rider in np.flatnonzero(riding > 0):
        owner[claim_bicycle(columns, shapes[rider], around[rider], owner < 0)] = rider
    _mount(people, around, riding > 0)
    return people, owner


def _pedestrians(shapes: Shapes, spacing: Spacing, person: Floats, riding: Floats) -> Objects:
    bearing, distance = np.arctan2(shapes["y"], shapes["x"]), shapes["distance"]
    gap, step = spacing.vertical * distance, spacing.horizontal * distance
    scale = 1 + NEAR_SIDE / distance
    size = np.column_stack(
        [
            np.maximum(4 * shapes["torso_depth"] + NEAR_SIDE, BODY_DEPTH),
            np.maximum(shapes["left"] - shapes["right"] + step, BODY_DEPTH),
            np.maximum(shapes["top"], np.minimum(shapes["top"] + gap / 2, TYPICAL_SIZE[0, 2])),
        ]
    )
    # Arms swing and clothes hang; a few points, or a side that is hidden, add to that.
    variance = 0.04**2 + 0.15**2 / shapes["count"]
    hidden = np.minimum(shapes["beyond_right"], shapes["beyond_left"]) < OCCLUDER
    errors = np.sqrt(
        np.column_stack([variance + 0.03**2, variance + step**2 / 12 + hidden * 0.07**2])
    )
    class_probs = np.empty((len(shapes), len(CLASSES)))
    riding = np.clip(riding, 0.03, 0.95)
    class_probs[:, PEDESTRIAN], class_probs[:, CYCLIST] = person * (1 - riding), person * riding
    class_probs[:, CAR], class_probs[:, OTHER] = 0.02 * (1 - person), 0.98 * (1 - person)
    centre = np.column_stack([shapes["x"] * scale, shapes["y"] * scale])
    score = 0.4 + 0.58 * person
    return Objects(
        centre, shapes["ground"], size, bearing, bearing.copy(), errors, score, class_probs
    )


def _mount(people: Objects, around: Surroundings, riders: Ints) -> None:
    """Give the riders a bicycle's box. They sit over its middle, so the centre stays."""
    people.yaw[riders] = people.error_axis[riders] = around["axis"][riders]
    people.size[riders, :2] = TYPICAL_SIZE[CYCLIST, :2]
    people.errors[riders] += (0.06, 0.02)
