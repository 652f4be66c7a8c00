"""How people move, put as the noise of the shared motion models.

Walkers keep their pace through a bend, and change it along a straight line. So their turning
model turns briskly but hardly accelerates, and their constant-velocity model does the opposite.
"""

import math
from functools import lru_cache

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.classes import PEDESTRIAN
from pedtrack_ros.estimation import kinematics
from pedtrack_ros.estimation.imm import Imm
from pedtrack_ros.estimation.motion import constant_velocity
from pedtrack_ros.estimation.roster import Roster
from pedtrack_ros.estimation.unscented import MODES, STATES

# By mode: constant velocity, constant turn, random motion.
ACCELERATION_POWER = np.array([1.2, 0.002, 0.06])  # m²/s³
TURN_POWER = np.array([0.01, 1.3, 0.01])  # rad²/s³
WANDER = np.array([0.0, 0.0, 0.001])  # m²/s
SHARE = np.array([0.3, 0.5, 0.2])  # of the time
MODE_DURATION = 1.5  # s
VEHICLE_MODE_DURATION = 2.0  # s
MAX_DRIFT = 0.3  # m/s


def predict(imm: Imm, elapsed: float, roster: Roster, agility: float) -> None:
    """Advance people by the models above, and everything else as all trackers do."""
    # Seen from a vehicle without odometry, people seem to move as the vehicle does.
    on_foot = roster.class_probs[:, PEDESTRIAN] > 0.5
    if not roster.flow.is_still:
        on_foot &= np.abs(roster.flow.velocity(imm.mean[:, 0, :2])).sum(axis=1) < MAX_DRIFT
    switching, noise = kinematics.model(elapsed, roster.class_probs, agility, VEHICLE_MODE_DURATION)
    walking, noise[on_foot] = _model(round(elapsed, 4), agility)
    imm.predict(elapsed, np.where(on_foot[:, None, None], walking, switching), noise)


@lru_cache(maxsize=64)
def _model(elapsed: float, agility: float) -> tuple[Floats, Floats]:
    """The chances of switching between the modes, and the noise of each."""
    noise = np.zeros((MODES, STATES, STATES))
    noise[:, :4, :4] = ACCELERATION_POWER[:, None, None] * constant_velocity(elapsed)[1]
    noise[:, 4, 4] = TURN_POWER * elapsed
    noise *= agility**2
    noise[:, 0, 0] += WANDER * elapsed
    noise[:, 1, 1] += WANDER * elapsed
    stay = math.exp(-elapsed / MODE_DURATION)
    return stay * np.eye(MODES) + (1 - stay) * SHARE, noise
