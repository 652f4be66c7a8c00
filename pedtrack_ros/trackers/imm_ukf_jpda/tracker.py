"""IMM-UKF-JPDA (Chavhan 2019), with joint association and integrated existence."""

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.estimation.gating import gate
from pedtrack_ros.estimation.motion import ACCELERATION_POWER, BIRTH_SPEED, constant_velocity
from pedtrack_ros.estimation.params import TrackingParams
from pedtrack_ros.estimation.roster import Association, Observation, Roster
from pedtrack_ros.trackers.base import Tracker
from pedtrack_ros.trackers.imm_ukf_jpda.imm import Imm
from pedtrack_ros.trackers.imm_ukf_jpda.params import ImmParams
from pedtrack_ros.trackers.imm_ukf_jpda.unscented import MODES, STATES

# By mode: constant velocity, constant turn, random motion.
AGILITY = np.array([1.0, 12.0, 0.3])  # times the class's acceleration power
WANDER = np.array([0.0, 0.02, 0.02])  # m²/s of the position
TURN_POWER = np.array([0.01, 0.3, 0.01])  # rad²/s³
SHARE = np.array([0.6, 0.15, 0.25])  # of the time
BIRTH_SPEED_SCALE = np.array([1.0, 1.5, 0.1])
UNKNOWN_EGO_SPEED = 7.0  # m/s that a sensor without odometry may have


class ImmUkfJpda(Tracker):
    params_type = ImmParams

    def __init__(self, params: ImmParams, tracking: TrackingParams) -> None:
        super().__init__(params, tracking)
        self._roster = Roster(tracking)
        self._imm = Imm(
            np.zeros((0, MODES, STATES)), np.zeros((0, MODES, STATES, STATES)), np.zeros((0, MODES))
        )

    def update(self, detections: Detections) -> Tracks:
        seen = self._roster.begin(detections)
        self._predict(seen.elapsed)
        found = self._correct(seen)
        state, covariance = self._imm.combined()
        self._roster.update(seen, found, state, covariance)
        keep, born = self._roster.renew(seen, found, state[:, :2])
        if len(born) or not keep.all():
            self._imm = self._imm.select(keep).extended([self._born(seen, born)])
            state, covariance = self._imm.combined()
        return self._roster.report(seen, state, covariance)[0]

    def _predict(self, elapsed: float) -> None:
        stay = np.exp(-elapsed / self.params.mode_duration)
        switching = stay * np.eye(MODES) + (1 - stay) * SHARE
        acceleration = np.zeros((MODES, STATES, STATES))
        acceleration[:, :4, :4] = AGILITY[:, None, None] * constant_velocity(elapsed)[1]
        power = self._roster.class_probs @ ACCELERATION_POWER * self.params.agility**2
        noise = power[:, None, None, None] * acceleration
        noise += _diagonal(WANDER * elapsed, 0.0, TURN_POWER * elapsed)
        self._imm.predict(elapsed, switching, noise)

    def _correct(self, seen: Observation) -> Association:
        state, covariance = self._imm.combined()
        centres = seen.detections.position[:, :2]
        pairs = gate(state[:, :2], covariance[:, :2, :2], centres, seen.noise)
        shift = self._roster.boxes.perspective_shift(seen.detections, pairs)
        position, noise = centres[pairs.detection] + shift, seen.noise[pairs.detection]
        likelihoods = self._imm.likelihoods(pairs.track, position, noise)
        pairs.likelihood = likelihoods.sum(axis=1)
        found = self._roster.associate(seen, pairs, state[:, :2])
        self._imm.update(pairs.track, position, noise, likelihoods, found.given_existence)
        return found

    def _born(self, seen: Observation, rows: Ints) -> Imm:
        flow, position = self._roster.flow, seen.detections.position[rows, :2]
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


TRACKER = ImmUkfJpda
