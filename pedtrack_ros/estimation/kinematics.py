"""How road users move, put as the IMM's noise and as its filters for a new track."""

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.estimation.flow import GroundFlow
from pedtrack_ros.estimation.imm import Imm
from pedtrack_ros.estimation.motion import ACCELERATION_POWER, BIRTH_SPEED, constant_velocity
from pedtrack_ros.estimation.roster import Observation
from pedtrack_ros.estimation.unscented import MODES, STATES

# By mode: constant velocity, constant turn, random motion.
AGILITY = np.array([1.0, 12.0, 0.3])  # times the class's acceleration power
WANDER = np.array([0.0, 0.02, 0.02])  # m²/s of the position
TURN_POWER = np.array([0.01, 0.3, 0.01])  # rad²/s³
SHARE = np.array([0.6, 0.15, 0.25])  # of the time
BIRTH_SPEED_SCALE = np.array([1.0, 1.5, 0.1])
UNKNOWN_EGO_SPEED = 7.0  # m/s that a sensor without odometry may have


def predict(
    imm: Imm, elapsed: float, class_probs: Floats, agility: float, mode_duration: float
) -> None:
    stay = np.exp(-elapsed / mode_duration)
    switching = stay * np.eye(MODES) + (1 - stay) * SHARE
    acceleration = np.zeros((MODES, STATES, STATES))
    acceleration[:, :4, :4] = AGILITY[:, None, None] * constant_velocity(elapsed)[1]
    power = class_probs @ ACCELERATION_POWER * agility**2
    noise = power[:, None, None, None] * acceleration
    noise += _diagonal(WANDER * elapsed, 0.0, TURN_POWER * elapsed)
    imm.predict(elapsed, switching, noise)


def born(seen: Observation, rows: Ints, flow: GroundFlow) -> Imm:
    """Filters for the detections in `rows`."""
    position = seen.detections.position[rows, :2]
    mean = np.zeros((len(rows), MODES, STATES))
    mean[:, :, :2] = position[:, None]
    mean[:, :2, 2:4] = flow.velocity(position)[:, None]
    variance = seen.detections.class_probs[rows] @ BIRTH_SPEED**2
    variance = variance[:, None] * BIRTH_SPEED_SCALE**2
    variance[:, 1] += 0.0 if flow.has_odometry else UNKNOWN_EGO_SPEED**2
    covariance = _diagonal(0.0, variance, TURN_POWER)
    covariance[:, :, :2, :2] = seen.noise[rows, None]
    return Imm(mean, covariance, np.tile(SHARE, (len(rows), 1)))


def _diagonal(position: Floats | float, velocity: Floats | float, turn: Floats) -> Floats:
    """(..., 5, 5) covariances from three variances."""
    matrices = np.zeros((*np.broadcast(position, velocity, turn).shape, STATES, STATES))
    for index, variance in enumerate((position, position, velocity, velocity, turn)):
        matrices[..., index, index] = variance
    return matrices
