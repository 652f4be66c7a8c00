"""What the way that a person faces says about their velocity.

Katsaounis (2019) takes the heading as a measurement of atan2(vy, vx), in an extended Kalman update
after that of the position. Here only its axis counts, which suits walking backwards. The angle is
multiplied by the speed, which keeps it finite for someone who stands. And the update is weighed
by a belief that the person walks along that axis at all, which shuts it off for a sidestep.
"""

import math

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.classes import PEDESTRIAN
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.estimation.imm import Imm
from pedtrack_ros.estimation.unscented import CONSTANT_TURN, CONSTANT_VELOCITY, RANDOM_MOTION
from pedtrack_ros.geometry.angles import direction

ALIGNED = 0.9  # the share of people who move along the axis that they face
ALIGNMENT_MEMORY = 3.0  # s
OUTLIERS = 0.05  # of headings
MAX_VARIANCE = np.radians(35) ** 2
SLIP = np.radians(3)  # between facing and course, in an ordinary walk
SWAY = 0.03  # m/s across the facing, at any speed
MIN_SPEED = 0.3  # m/s; slower than this, all courses are alike

WALKING_SPEED, WALKING_DEVIATION = 1.15, 0.45  # m/s
STRIDE = (0.35, 0.5)  # m; the lengths of someone who may be standing, and who is surely walking
STANDING = (0.6, 0.05)  # how likely either is to stand


def relaxed(alignment: Floats, elapsed: float) -> Floats:
    return ALIGNED + math.exp(-elapsed / ALIGNMENT_MEMORY) * (alignment - ALIGNED)


def start_walking(imm: Imm, people: Detections) -> None:
    """Change new tracks' filters: whoever has a heading probably walks that way, or stands."""
    known = np.isfinite(people.heading) & (people.heading_variance < MAX_VARIANCE)
    rows = np.flatnonzero(known & (people.labels == PEDESTRIAN))
    ahead = direction(people.heading[rows])
    along = ahead[:, :, None] * ahead[:, None]
    across = (people.heading_variance[rows] + SLIP**2)[:, None, None] * (np.eye(2) - along)
    # The turning model keeps its wide prior, for whoever runs, sidesteps or backs away.
    imm.mean[rows, CONSTANT_VELOCITY, 2:4] += WALKING_SPEED * ahead
    imm.covariance[rows, CONSTANT_VELOCITY, 2:4, 2:4] = (
        WALKING_DEVIATION**2 * along + WALKING_SPEED**2 * across
    )
    standing = np.interp(people.size[rows, 0], STRIDE, STANDING)
    imm.probability[rows, RANDOM_MOTION] = standing
    imm.probability[rows, CONSTANT_VELOCITY] = (1 - standing) * ALIGNED
    imm.probability[rows, CONSTANT_TURN] = (1 - standing) * (1 - ALIGNED)


@compiled
def update_with_headings(
    mean: Floats,
    covariance: Floats,
    probability: Floats,
    alignment: Floats,
    heading: Floats,
    variance: Floats,
) -> None:
    """Update each track's modes in place: (T, K, S) means that begin x, y, vx, vy, and so on.

    `alignment` (T,) is the belief that it moves along its facing. A NaN heading changes nothing.
    """
    gain = np.empty(mean.shape[2])
    for t in range(len(mean)):
        if not (math.isfinite(heading[t]) and 0 < variance[t] < MAX_VARIANCE):
            continue
        prior = alignment[t] * (1 - OUTLIERS)
        total = supported = 0.0
        for k in range(mean.shape[1]):
            state, spread = mean[t, k], covariance[t, k]
            x, y, innovation, noise, free = _linearised(state, spread, heading[t], variance[t])
            for i in range(len(gain)):
                gain[i] = spread[i, 2] * x + spread[i, 3] * y
            expected = gain[2] * x + gain[3] * y + noise
            fit = math.exp(-(innovation**2) / (2 * expected)) / math.sqrt(2 * math.pi * expected)
            likelihood = prior * fit + (1 - prior) * free
            weight = prior * fit / likelihood
            # The moments of the update with this weight, and of no update with the rest.
            shrink = weight / expected - weight * (1 - weight) * (innovation / expected) ** 2
            for i in range(len(gain)):
                state[i] += weight * gain[i] * innovation / expected
                for j in range(len(gain)):
                    spread[i, j] -= shrink * gain[i] * gain[j]
            supported += probability[t, k] * (prior * fit + alignment[t] * OUTLIERS * free)
            probability[t, k] *= likelihood
            total += probability[t, k]
        alignment[t] = supported / total
        for k in range(mean.shape[1]):
            probability[t, k] /= total


@compiled
def _linearised(
    state: Floats, covariance: Floats, heading: float, variance: float
) -> tuple[float, float, float, float, float]:
    """The Jacobian in vx and vy, the innovation, its noise, and its density if unrelated; m/s."""
    speed, doubt = math.hypot(state[2], state[3]), covariance[2, 2] + covariance[3, 3]
    course = math.atan2(state[3], state[2])
    angle = (heading - course + math.pi / 2) % math.pi - math.pi / 2
    # The course of a slow or new track means little, so it is linearised about the heading.
    certainty = speed**2 / (speed**2 + doubt + 1e-12)
    about = course + (1 - certainty) * angle
    innovation = speed * (certainty * angle + math.sin((1 - certainty) * angle))
    noise = (speed**2 + doubt / 2) * (variance + SLIP**2) + SWAY**2
    free = 1 / (math.pi * max(math.sqrt(speed**2 + doubt / 2), MIN_SPEED))
    return -math.sin(about), math.cos(about), innovation, noise, free
