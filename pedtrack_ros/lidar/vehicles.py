"""Cars and other free-standing things among the clusters that are no people."""

import numpy as np
from scipy.special import expit

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.classes import CAR, CLASSES, OTHER, TYPICAL_SIZE
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.box_fit import Boxes
from pedtrack_ros.lidar.objects import Objects
from pedtrack_ros.lidar.rules import Rule, ramp

PRIOR = -1.0
TOO_LOW = Rule({0.8: -6, 1.15: -1.5, 1.35: 0})
TOO_HIGH = Rule({1.75: 0, 2.1: -1, 2.6: -2.5})
LENGTH = Rule({2.3: 0, 3.3: 1, 4.9: 1, 5.6: -1, 6.8: -5})
TOO_WIDE = Rule({2.05: 0, 2.4: -2, 2.9: -6})
TOO_SMALL = Rule({1.0: -6, 1.3: -1.5, 1.5: 0})  # the longer of the two sides
WIDTH = Rule({0.15: -3, 0.5: -1, 1.0: 0, 1.4: 1})  # a wall has none
FLOATING = Rule({0.5: 0, 1.1: -4})
ON_SIDES = Rule({0.25: -3, 0.5: 0, 0.7: 0.7})
SETBACK = Rule({0.05: -1.5, 0.25: 0.7})  # windows lean back
TAPER = Rule({0.0: -1, 0.2: 0.5, 0.55: 0.5, 0.8: -2})  # a bonnet is lower than a roof
FEW_POINTS = Rule({8: -2, 25: -0.5, 100: 0.5})
WALLED_END, COVERED = -0.8, -1.5

MIN_ODDS = -1.5
WHOLE_LENGTH = 3.3  # m; a car of which less is seen goes on out of sight
OTHER_SIZE, OTHER_POINTS, OTHER_RANGE = 2.5, 15, 30.0  # m, points, m
OTHER_SCORE = 0.55


def car_odds(boxes: Boxes, spacing: Spacing) -> Floats:
    """Log odds that each box is a car or a van."""
    gap = spacing.vertical * boxes["distance"]
    length, width, top = boxes["length"], boxes["width"], boxes["top"]
    detail = ramp(gap, 0.9, 0.3)
    side_on = length > 2.3
    return (
        PRIOR
        + TOO_LOW(top + 0.7 * gap)
        + TOO_HIGH(top)
        + LENGTH(length)
        + TOO_WIDE(width)
        + TOO_SMALL(np.maximum(length, width))
        + WIDTH(width) * detail
        + FLOATING(boxes["bottom"] - gap)
        + ON_SIDES(boxes["on_sides"])
        + SETBACK(boxes["setback"]) * detail
        + TAPER(boxes["taper"]) * detail * side_on
        + FEW_POINTS(boxes["count"])
        + WALLED_END * boxes["walled_ends"]
        + COVERED * boxes["covered"]
    )


def find_vehicles(boxes: Boxes, spacing: Spacing) -> tuple[Objects, Ints]:
    """Cars, and things of no known class that might move; and which box each one is."""
    rows = np.flatnonzero(boxes["length"] > 0)
    boxes = boxes[rows]
    odds = car_odds(boxes, spacing)
    small = (np.maximum(boxes["length"], boxes["width"]) < OTHER_SIZE) & (boxes["top"] < 2.2)
    solid = (boxes["count"] >= OTHER_POINTS) & (boxes["bottom"] < 0.5)
    free = (boxes["walled_ends"] == 0) & (boxes["distance"] < OTHER_RANGE)
    kept = (odds > MIN_ODDS) | (small & solid & free)
    return _objects(boxes[kept], odds[kept]), rows[kept]


def _objects(boxes: Boxes, odds: Floats) -> Objects:
    """A car's box grows away from the sensor, to the usual size, on the sides that are unseen."""
    car, yaw = expit(odds), boxes["yaw"]
    seen = np.column_stack([boxes["length"], boxes["width"]])
    partial = (seen < (WHOLE_LENGTH, 1.5)) & (odds > MIN_ODDS)[:, None]
    growth = np.where(partial, TYPICAL_SIZE[CAR, :2] - (0.2, 0.1) - seen, 0.0)
    cos, sin = np.cos(yaw), np.sin(yaw)
    x, y = boxes["x"], boxes["y"]
    away = np.column_stack([cos * x + sin * y, cos * y - sin * x])
    u, v = (np.clip(away / (seen / 2 + 0.5), -1, 1) * growth / 2).T
    centre = np.column_stack([x + cos * u - sin * v, y + sin * u + cos * v])
    errors = 0.06 + 0.02 * seen + 0.1 * growth
    errors += 0.2 * growth * (boxes["hidden_ends"] > 0)[:, None]
    class_probs = np.full((len(boxes), len(CLASSES)), 0.02)
    class_probs[:, CAR], class_probs[:, OTHER] = 0.96 * car, 0.96 * (1 - car)
    size = np.column_stack([seen + growth, boxes["top"]])
    score = OTHER_SCORE + (0.98 - OTHER_SCORE) * car
    return Objects(centre, boxes["ground"], size, yaw, yaw, errors, score, class_probs)
