"""What makes a figure a pedestrian or a cyclist, and not a pole, trunk, bush, bin or wall.

The numbers are those of the human body and of a bicycle, in metres.
"""

import math

from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.records import Records
from pedtrack_ros.lidar.rules import odds, ramp, rule

PRIOR = -2.0  # most upright things are not people

TOO_SHORT = rule({0.9: -7, 1.1: -3, 1.35: -1.8, 1.5: 0})  # children, but also bins and bollards
TOO_TALL = rule({1.92: 0, 2.05: -2, 2.2: -7})
FLOATING = rule({0.35: 0, 0.8: -4})
BROKEN = rule({0.1: 0, 0.45: -4})
OUTER_BEAMS = 0.3  # their spacing there, as a share of their depression
FEW_POINTS = rule({3: -4, 6: -1.2, 15: 0, 60: 0.5})
TOO_THIN = rule({0.13: -6, 0.23: -1, 0.31: 0.7})
IN_PROFILE = (
    0.05  # m; what ends in the open at head height is no pole, and may be this much thinner
)
TOO_WIDE = rule({0.72: 0, 0.85: -2, 1.05: -6})
NARROWEST = rule({0.12: -3, 0.22: 0})
GRAZED = rule({0.35: 0, 0.55: -3})  # depth against width; a wall seen from its end
TORSO_LENGTH = rule({0.19: 0, 0.24: -1.5, 0.3: -5})
TORSO_THICKNESS = rule({0.012: -2, 0.035: 0.3, 0.11: 0.3, 0.18: -2.5})  # flat, round, or loose
HEAD_WIDTH = rule({0.27: 1, 0.36: -0.5, 0.55: -3})
HEAD_TO_TORSO = rule({0.58: 1.5, 0.8: 0, 1.0: -2.5})
SHOULDER = rule({0.04: 0, 0.08: 2, 0.2: 2, 0.3: 0})  # in profile it is nearer than the head
HEAD_DEPTH = rule({0.09: 0, 0.15: -2.5})
HEAD_OFFSET = rule({0.2: 0, 0.4: -3})
TINY_HEAD = rule({0.07: -3, 0.14: 0})
LEG_WIDTH = rule({0.07: -3, 0.15: 0, 0.25: 0.3, 0.85: 0.3, 1.1: -2})
WAVINESS = rule({0.02: -3, 0.05: 0.5, 0.19: 0.5, 0.3: -1.5})  # made things have straight edges
HIDDEN_SIDE, HIDDEN_TOP, CUT_TOP, COVERED = -0.7, -1.5, -1.0, -1.5

CONTACT = rule({0.1: 0.5, 0.45: -0.5, 0.85: -3})
CLUTTER = rule({0: 0.7, 0.5: -0.3, 2.3: -1.5, 9: -3.5})
UNDERGROWTH = rule({0.4: 0, 4: -1})
ATTACHED = rule({0.15: 0, 1: -1.2, 3: -2})

WHEEL_REACH = rule({0.4: -5, 0.55: -1, 0.7: 1.5, 1.1: 1.5, 1.25: -1})
WHEELBASE = rule({0.6: -1.5, 1.1: 0, 1.4: 2, 2.0: 2, 2.4: -2})
BICYCLE_BREADTH = rule({0.14: 0.5, 0.22: -1.5, 0.32: -5})
OTHER_WHEEL = rule({0.2: -4, 0.5: 0})  # only the rider can hide it, and only from ahead or behind
LEANING = rule({0.09: 0, 0.13: 1.5})  # the thickness of the torso's points
ONWARD = rule({0: 0, 3: -4})
RIDER_TOP = rule({1.25: -5, 1.5: 0})


@compiled
def size_odds(shape: Records) -> float:
    """What speaks against a person however the figure is hidden. Most figures fail here."""
    return (
        odds(TOO_TALL, shape.top + 0.2 * shape.beam_gap)
        + odds(FEW_POINTS, shape.beams)
        + odds(TOO_WIDE, shape.widest - shape.beam_step / 2)
        + odds(TORSO_LENGTH, shape.length)
    )


@compiled
def shape_odds(shape: Records, around: Records) -> float:
    """With `size_odds`, the log odds that a figure has the shape of a person, on foot or not."""
    gap, top, bottom = shape.beam_gap, shape.top, shape.bottom
    cut_top, cut_bottom = around.cut_top > 0, around.cut_bottom > 0
    torso = (shape.widest + shape.narrowest) / 2 if shape.narrowest > 0 else shape.widest
    head = odds(HEAD_WIDTH, shape.head_width - shape.beam_step / 2)
    head += odds(HEAD_TO_TORSO, shape.head_width / torso)
    head += odds(HEAD_OFFSET, shape.head_offset) + odds(HEAD_DEPTH, shape.head_depth)
    head += odds(TINY_HEAD, shape.head_width + shape.beam_step / 2 + gap / 6)
    if head < 0:  # a wide top may be the shoulders of a head that no beam met
        head *= max(0.0 if cut_top else ramp(gap, 0.45, 0.2), ramp(top, 1.5, 1.7))
    elif cut_top:
        head /= 2
    seen_whole = around.hidden_sides == 0
    open_top = not cut_top and around.hidden_top + around.covered == 0
    width = shape.widest + IN_PROFILE * open_top
    # Many lidars spread their beams ever wider away from the horizon.
    drop = -shape.ground - bottom
    low_gap = max(gap, OUTER_BEAMS * drop * ramp(drop / shape.distance, 0.08, 0.16))
    waviness = odds(WAVINESS, shape.waviness)  # a few beams may meet anything in a straight line
    return (
        PRIOR
        + odds(TOO_SHORT, top + (max(0.3, 0.6 * gap) if cut_top else 0.6 * gap))
        + odds(FLOATING, bottom - low_gap)
        * (0.1 if cut_bottom else 0.3 if around.hidden_bottom else 1)
        + odds(BROKEN, shape.largest_gap - 1.2 * low_gap)
        + odds(TOO_THIN, width if seen_whole else max(width, 0.22))
        + odds(SHOULDER, shape.head_setback) * ramp(shape.widest, 0.32, 0.24) * open_top
        + odds(GRAZED, shape.depth / shape.widest)
        + odds(NARROWEST, shape.narrowest + shape.beam_step / 2) * seen_whole * ramp(gap, 0.5, 0.2)
        + odds(TORSO_THICKNESS, shape.thickness) * ramp(shape.beams, 5.0, 30.0)
        + head * ramp(shape.beam_step, 0.25, 0.06)
        + odds(LEG_WIDTH, shape.leg_width) * ramp(bottom, 0.6, 0.4)
        + max(waviness, waviness * ramp(gap, 0.6, 0.2))
        + HIDDEN_SIDE * around.hidden_sides
        + HIDDEN_TOP * around.hidden_top
        + CUT_TOP * cut_top
        + COVERED * around.covered
    )


@compiled
def company_odds(shape: Records, around: Records, riding: bool) -> float:
    """What standing free, or among other people only, adds.

    Clutter throws up chance likenesses, but hardly one that holds in hundreds of points.
    """
    clarity = ramp(shape.beams, 30.0, 100.0) * ramp(shape.contact, 0.4, 0.1) * (1 - around.cut_top)
    clarity *= ramp(around.clutter + around.undergrowth, 12.0, 5.0)  # not in the midst of it
    clutter, attached = odds(CLUTTER, around.clutter), odds(ATTACHED, around.attached)
    company = odds(CONTACT, shape.contact) * ramp(
        max(around.clutter, around.attached - 0.3), -0.2, 0.5
    )
    company += clutter + attached * ramp(clutter, -2.5, 0.0)  # the two often tell of one thing
    company += 0.0 if riding else odds(UNDERGROWTH, around.undergrowth)
    return company * (1 - 0.5 * clarity * (company < 0))


@compiled
def rider_odds(shape: Records, around: Records) -> float:
    """Log odds that a person is on a bicycle rather than on foot."""
    side_on = ramp(
        abs(shape.cos * math.sin(around.axis) - shape.sin * math.cos(around.axis)), 0.4, 0.7
    )
    return (
        odds(WHEEL_REACH, max(around.ahead, around.behind))
        + odds(WHEELBASE, around.ahead + around.behind)
        + odds(BICYCLE_BREADTH, around.breadth)
        + odds(OTHER_WHEEL, min(around.ahead, around.behind)) * side_on * (around.hidden_sides == 0)
        + odds(LEANING, shape.thickness)
        + odds(ONWARD, around.onward)
        + odds(RIDER_TOP, shape.stature)
    )
