"""What makes a figure a pedestrian or a cyclist, and not a pole, trunk, bush, bin or wall.

The numbers are those of the human body and of a bicycle, in metres.
"""

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.mounting import Mounting
from pedtrack_ros.lidar.rules import Rule, ramp
from pedtrack_ros.lidar.shapes import Shapes
from pedtrack_ros.lidar.surroundings import Surroundings

PRIOR = -2.5  # most upright things are not people
OCCLUDER = -0.6  # m; something this much nearer hides an edge

TOO_SHORT = Rule({0.9: -7, 1.1: -2.5, 1.35: -1.5, 1.5: 0})  # children, but also bins and bollards
TOO_TALL = Rule({1.92: 0, 2.05: -2, 2.2: -7})
FLOATING = Rule({0.35: 0, 0.8: -4})
BROKEN = Rule({0.2: 0, 0.55: -4})
FEW_POINTS = Rule({3: -4, 6: -1.5, 15: -0.3, 40: 0.5})
TORSO_WIDTH = Rule({0.14: -6, 0.24: -1.5, 0.33: 0.7, 0.72: 0.7, 0.85: -1.5, 1.05: -5})
TORSO_LENGTH = Rule({0.19: 0, 0.24: -1.5, 0.3: -5})
TORSO_THICKNESS = Rule({0.012: -2, 0.035: 0.3, 0.11: 0.3, 0.18: -2.5})  # flat, round, or loose
HEAD_WIDTH = Rule({0.27: 1, 0.36: -0.5, 0.55: -3})
HEAD_TO_TORSO = Rule({0.55: 1.5, 0.75: 0, 0.95: -2.5})
HEAD_OFFSET = Rule({0.2: 0, 0.4: -3})
LEG_WIDTH = Rule({0.1: -3, 0.24: 0.3, 0.85: 0.3, 1.1: -2})
WAVINESS = Rule({0.025: -3, 0.055: 0.5, 0.15: 0.5, 0.25: -1.5})  # made things have straight edges
ROUGHNESS = Rule({0.15: 0.3, 0.26: -3})  # beams go into foliage
CONTACT = Rule({0.1: 0.5, 0.45: -0.5, 0.85: -3})
CLUTTER = Rule({0: 0.5, 2: -0.5, 8: -2, 25: -3.5})
HIDDEN_SIDE, HIDDEN_TOP = -0.7, -1.5

WHEEL_REACH = Rule({0.4: -5, 0.55: -1, 0.7: 1.5})
WHEELBASE = Rule({0.6: -1.5, 1.1: 0, 1.4: 2, 2.0: 2, 2.4: -2})
BICYCLE_BREADTH = Rule({0.14: 0.5, 0.22: -1.5, 0.32: -5})
ONWARD = Rule({0: 0, 4: -4})
RIDER_TOP = Rule({1.25: -5, 1.5: 0})


def person_odds(shapes: Shapes, spacing: Spacing, mounting: Mounting) -> Floats:
    """(F,) log odds that each figure has the shape of a person, on foot or not."""
    gap, step = spacing.vertical * shapes["distance"], spacing.horizontal * shapes["distance"]
    top, bottom, torso = shapes["top"], shapes["bottom"], shapes["torso_width"]
    hidden_sides = 1.0 * (shapes["beyond_right"] < OCCLUDER) + (shapes["beyond_left"] < OCCLUDER)
    hidden_top = shapes["beyond_top"] < OCCLUDER
    cut_top = _elevation(shapes, top + np.maximum(gap, 0.1), mounting) > mounting.view[1]
    cut_bottom = _elevation(shapes, bottom - np.maximum(gap, 0.2), mounting) < mounting.view[0]
    grounded = cut_bottom | (shapes["beyond_bottom"] < OCCLUDER)
    # How far the beams resolve a head, and a change of width.
    detail = ramp(gap, 0.5, 0.2) * ramp(step, 0.25, 0.1)
    head = HEAD_WIDTH(shapes["head_width"] - step / 2) + HEAD_TO_TORSO(shapes["head_width"] / torso)
    head += HEAD_OFFSET(shapes["head_offset"])
    narrow = np.where(hidden_sides > 0, np.maximum(torso, 0.26), torso)
    return (
        PRIOR
        + TOO_SHORT(top + np.where(cut_top, 0.3, 0.6 * gap))
        + TOO_TALL(top + 0.2 * gap)
        + FLOATING(bottom - gap) * np.where(grounded, 0.15, 1.0)
        + BROKEN(shapes["largest_gap"] - 1.2 * gap)
        + FEW_POINTS(shapes["count"])
        + TORSO_WIDTH(narrow)
        + TORSO_LENGTH(shapes["torso_length"])
        + TORSO_THICKNESS(shapes["torso_thickness"]) * ramp(shapes["count"], 5, 30)
        + head * detail * ~(cut_top & (top < 1.5))
        + LEG_WIDTH(shapes["leg_width"]) * ramp(bottom, 0.6, 0.4)
        + WAVINESS(shapes["waviness"])
        + ROUGHNESS(shapes["roughness"])
        + HIDDEN_SIDE * hidden_sides
        + HIDDEN_TOP * hidden_top
    )


def company_odds(contact: Floats, around: Surroundings) -> Floats:
    """What standing free, or among other people only, adds to `person_odds`."""
    return CONTACT(contact) * ramp(around["clutter"], -1, 2) + CLUTTER(around["clutter"])


def rider_odds(shapes: Shapes, around: Surroundings) -> Floats:
    """Log odds that a person is on a bicycle rather than on foot."""
    return (
        WHEEL_REACH(np.maximum(around["ahead"], around["behind"]))
        + WHEELBASE(around["ahead"] + around["behind"])
        + BICYCLE_BREADTH(around["breadth"])
        + ONWARD(around["onward"])
        + RIDER_TOP(shapes["top"])
    )


def _elevation(shapes: Shapes, height: Floats, mounting: Mounting) -> Floats:
    """The sine of the elevation, in the scan's frame, of that height above each figure."""
    axis, z = mounting.rotation[:, 2], shapes["ground"] + height
    rise = axis[0] * shapes["x"] + axis[1] * shapes["y"] + axis[2] * z
    return rise / np.hypot(shapes["distance"], z)
