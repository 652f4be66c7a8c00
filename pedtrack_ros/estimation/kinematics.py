"""How road users move, put as the IMM's noise and as its filters for a new track."""

import math

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.estimation.flow import GroundFlow
from pedtrack_ros.estimation.imm import Imm
from pedtrack_ros.estimation.motion import ACCELERATION_POWER, BIRTH_SPEED
from pedtrack_ros.estimation.roster import Observation
from pedtrack_ros.estimation.unscented import CONSTANT_TURN, MODES, RANDOM_MOTION, STATES

# By mode: constant velocity, constant turn, random motion.
AGILITY = np.array([1.0, 12.0, 0.3])  # times the class's acceleration power
WANDER = np.array([0.0, 0.02, 0.02])  # m²/s of the position
TURN_POWER = np.array([0.01, 0.3, 0.01])  # rad²/s³
SHARE = np.array([0.6, 0.15, 0.25])  # of the time
BIRTH_SPEED_SCALE = np.array([1.0, 1.5, 0.1])
UNKNOWN_EGO_SPEED = 7.0  # m/s that a sensor without odometry may have
_STAYING = np.eye(MODES)


def model(
    elapsed: float, class_probs: Floats, agility: float, mode_duration: float
) -> tuple[Floats, Floats]:
    """The chances of switching between the modes, and each track's noise in each."""
    stay = math.exp(-elapsed / mode_duration)
    power = class_probs @ ACCELERATION_POWER * agility**2
    return stay * _STAYING + (1 - stay) * SHARE, _noise(power, float(elapsed))


def born(seen: Observation, rows: Ints, flow: GroundFlow) -> Imm:
    """Filters for the detections in `rows`."""
    position = seen.detections.position[rows, :2]
    variance = seen.detections.class_probs[rows] @ BIRTH_SPEED**2
    ego_speed = 0.0 if flow.has_odometry else UNKNOWN_EGO_SPEED
    return Imm(*_born(position, seen.noise[rows], flow.velocity(position), variance, ego_speed))


@compiled
def _noise(power: Floats, elapsed: float) -> Floats:
    """(T, MODES, 5, 5) what white acceleration, wander and turning add."""
    noise = np.zeros((len(power), MODES, STATES, STATES))
    for t in range(len(power)):
        for mode in range(MODES):
            added, matrix = power[t] * AGILITY[mode] * elapsed, noise[t, mode]
            for axis in range(2):
                matrix[axis, axis] = added * elapsed**2 / 3 + WANDER[mode] * elapsed
                matrix[axis, axis + 2] = matrix[axis + 2, axis] = added * elapsed / 2
                matrix[axis + 2, axis + 2] = added
            matrix[4, 4] = TURN_POWER[mode] * elapsed
    return noise


@compiled
def _born(
    position: Floats, noise: Floats, flow: Floats, variance: Floats, ego_speed: float
) -> tuple[Floats, Floats, Floats]:
    mean, probability = np.zeros((len(position), MODES, STATES)), np.empty((len(position), MODES))
    covariance = np.zeros((len(position), MODES, STATES, STATES))
    for t in range(len(position)):
        for mode in range(MODES):
            spread = variance[t] * BIRTH_SPEED_SCALE[mode] ** 2
            spread += ego_speed**2 if mode == CONSTANT_TURN else 0.0
            for axis in range(2):
                mean[t, mode, axis] = position[t, axis]
                mean[t, mode, axis + 2] = 0.0 if mode == RANDOM_MOTION else flow[t, axis]
                covariance[t, mode, axis + 2, axis + 2] = spread
                for other in range(2):
                    covariance[t, mode, axis, other] = noise[t, axis, other]
            covariance[t, mode, 4, 4], probability[t, mode] = TURN_POWER[mode], SHARE[mode]
    return mean, covariance, probability
