"""Cars and other free-standing things among the clusters that are no people."""

import math

import numpy as np

from pedtrack_ros.core.arrays import Ints
from pedtrack_ros.core.classes import CAR, TYPICAL_SIZE
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.box_fit import (
    SMALL_BOTTOM,
    SMALL_POINTS,
    SMALL_RANGE,
    WHOLE_LENGTH,
    WHOLE_WIDTH,
)
from pedtrack_ros.lidar.objects import OBJECT
from pedtrack_ros.lidar.records import Records
from pedtrack_ros.lidar.rules import odds, probability, ramp, rule

PRIOR = -1.0
TOO_LOW = rule({0.8: -6, 1.15: -1.5, 1.35: 0})
TOO_HIGH = rule({1.75: 0, 2.1: -1, 2.3: -1.7, 2.55: -3.5})
LENGTH = rule({0.9: -0.7, 1.5: 0, 2.3: 0, 3.3: 1, 4.9: 1, 5.6: -1, 6.8: -5})
TOO_WIDE = rule({2.05: 0, 2.4: -2, 2.9: -6})
TOO_SMALL = rule({1.0: -6, 1.3: -1.5, 1.5: 0})  # the longer of the two sides
TOO_THIN = rule({0.15: -3.5, 0.5: -1.5, 1.0: 0})  # the shorter side; a wall has none
WIDTH = rule({1.0: 0, 1.4: 1})
FLOATING = rule({0.5: 0, 1.1: -4})
ON_SIDES = rule({0.25: -3, 0.5: 0, 0.7: 0.7})
ON_ROOF = -1.5  # the least of that at a car's very size; beams may be densest at bonnet and roof
CUT_TOP = rule({1.85: 0, 2.15: -2})  # where the view ends, a wall looks as high as a van
SETBACK = rule({0.05: -1.5, 0.25: 0.7})  # windows lean back
TAPER = rule({0.0: -1, 0.2: 0.5, 0.55: 0.5, 0.8: -2})  # a bonnet is lower than a roof
DOME = rule({0.3: 0, 0.7: -3})  # a car's end is square, and a bush is not
FEW_POINTS = rule({8: -2, 25: -0.5, 100: 0.5})
WALLED = rule({0.02: 0, 0.2: -2})
WALLED_END, COVERED, UNRESOLVED = -0.8, -1.0, -0.5

MIN_ODDS, COMPLETED = -1.5, -0.5  # log odds of a car: to be reported, and to get a whole box
SIDE_ON = 2.3  # m; a longer side is no car's end
OTHER_SIZE, OTHER_SCORE = 2.5, 0.55  # m


def find_vehicles(boxes: Records, spacing: Spacing) -> tuple[Records, Ints]:
    """Records of OBJECT for cars and for things that might move; and each box's, or -1."""
    vehicles, number = np.zeros(len(boxes), OBJECT), np.full(len(boxes), -1, np.int32)
    return vehicles[: _choose(boxes, spacing.vertical, vehicles, number)], number


@compiled
def _choose(boxes: Records, vertical_spacing: float, vehicles: Records, number: Ints) -> int:
    count = 0
    for index in range(len(boxes)):
        box = boxes[index]
        if box.length == 0:
            continue
        log_odds = _car_odds(box, vertical_spacing * box.distance)
        small = max(box.length, box.width, box.top + 0.5) < OTHER_SIZE
        solid = box.beams >= SMALL_POINTS and box.bottom < SMALL_BOTTOM
        free = box.walled_ends + box.covered == 0 and box.distance < SMALL_RANGE
        if log_odds > MIN_ODDS or (small and solid and free):
            _describe(box, log_odds, vehicles[count])
            number[index] = count
            count += 1
    return count


@compiled
def _car_odds(box: Records, beam_gap: float) -> float:
    """Log odds that it is a car or a van."""
    detail, thickness = ramp(beam_gap, 0.9, 0.3), min(box.length, box.width)
    car_sized = WHOLE_LENGTH < box.length < 5.2 and WHOLE_WIDTH < box.width < 2.15
    return (
        PRIOR
        + odds(TOO_LOW, box.top + 0.7 * beam_gap)
        + odds(TOO_HIGH, box.top)
        + odds(LENGTH, box.length)
        + odds(TOO_WIDE, box.width)
        + odds(TOO_SMALL, max(box.length, box.width) + 0.15 * (box.hidden_ends > 0))
        + odds(TOO_THIN, thickness) * max(detail, 0.5)
        + odds(WIDTH, box.width)
        + odds(FLOATING, box.bottom - beam_gap)
        + max(odds(ON_SIDES, box.on_sides), ON_ROOF if car_sized else -np.inf)
        + odds(CUT_TOP, box.top) * box.cut_top
        + odds(WALLED, box.walled + (box.roofed - box.walled) * ramp(thickness, 1.4, 0.8))
        + odds(SETBACK, box.setback) * (1.0 if box.setback > 0.2 else detail)
        + (odds(TAPER, box.taper) if box.length > SIDE_ON else odds(DOME, box.taper)) * detail
        + odds(FEW_POINTS, box.beams * math.sqrt(max(beam_gap / 0.25, 1.0)))
        + UNRESOLVED * (1 - detail)
        + WALLED_END * box.walled_ends
        + COVERED * box.covered
    )


@compiled
def _describe(box: Records, log_odds: float, out: Records) -> None:
    """A car's box grows away from the sensor, to the usual size, on the sides that are unseen."""
    longer = wider = 0.0
    complete = log_odds > (MIN_ODDS if box.hidden_ends else COMPLETED)
    if complete and box.length < WHOLE_LENGTH:
        longer = TYPICAL_SIZE[CAR, 0] - 0.2 - box.length
    if complete and box.width < WHOLE_WIDTH:
        wider = TYPICAL_SIZE[CAR, 1] - 0.1 - box.width
    cos, sin = math.cos(box.yaw), math.sin(box.yaw)
    # Abreast of the sensor neither end is the near one.
    u = (ramp(cos * box.x + sin * box.y, -box.length / 2, box.length / 2) - 0.5) * longer
    v = (ramp(cos * box.y - sin * box.x, -box.width / 2, box.width / 2) - 0.5) * wider
    out.x, out.y = box.x + cos * u - sin * v, box.y + sin * u + cos * v
    out.z, out.yaw = box.ground + box.top / 2, box.yaw
    out.length, out.width, out.height = box.length + longer, box.width + wider, box.top
    guess = 0.3 if box.hidden_ends else 0.1  # the error of what was added, as a share of it
    out.length_error = 0.06 + 0.02 * box.length + guess * longer
    out.width_error = 0.06 + 0.02 * box.width + guess * wider
    car = probability(log_odds)
    out.pedestrian = out.cyclist = 0.02
    out.car, out.other = 0.96 * car, 0.96 * (1 - car)
    out.score = OTHER_SCORE + (0.98 - OTHER_SCORE) * car
