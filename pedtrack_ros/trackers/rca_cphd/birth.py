"""New labels, from the measurements that no label accounts for."""

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import expit

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.estimation.flow import GroundFlow
from pedtrack_ros.estimation.motion import BIRTH_SPEED
from pedtrack_ros.estimation.overlap import MIN_DISTANCE
from pedtrack_ros.estimation.sensors.base import MEASURABLE, VX, VY, Measurements
from pedtrack_ros.estimation.sensors.boxes3d import BoxMeasurements
from pedtrack_ros.trackers.rca_cphd import classes
from pedtrack_ros.trackers.rca_cphd.filter import Outcome
from pedtrack_ros.trackers.rca_cphd.mixture import STATES, TURN, Mixture
from pedtrack_ros.trackers.rca_cphd.motion import TURN_DEVIATION

BIRTH_WEIGHT = 0.1  # more only for a 3D box with a high score, which places an object by itself
MIN_NOVELTY = 0.3
SPACING = 1.5  # m between births from a sensor that measures one object several times
#: Besides objects at their usual speeds there are fast ones, and sensors that move unbeknown.
FAST_SHARE, FAST_SCALE, UNKNOWN_EGO_SPEED = 0.2, 1.5, 7.0  # the last in m/s


def births(seen: Measurements, outcome: Outcome, flow: GroundFlow) -> tuple[Ints, Mixture]:
    """The measurements that start labels, and their components, with labels counted from 0."""
    rows: Bools = outcome.novelty > MIN_NOVELTY
    if seen.repeats:
        rows &= ~outcome.gated
    if not rows.any():
        return np.zeros(0, int), Mixture.empty()
    state, covariance = seen.locate(rows)
    placed: Bools = np.asarray(np.isfinite(state).all(axis=1))
    if placed.sum() > 1:
        placed[placed] = _spaced(state[placed, :2], SPACING if seen.repeats else MIN_DISTANCE)
    rows[rows] = placed
    state, covariance, mass = state[placed], covariance[placed], seen.class_mass[rows]
    weight = outcome.novelty[rows] * BIRTH_WEIGHT
    if isinstance(seen, BoxMeasurements):
        weight = np.maximum(weight, outcome.novelty[rows] * expit(seen.evidence[rows] - 1))
    state[:, [VX, VY]] = flow.velocity(state[:, :2])
    usual = classes.probabilities(mass) @ BIRTH_SPEED**2
    fast = FAST_SCALE**2 * usual + (0.0 if flow.has_odometry else UNKNOWN_EGO_SPEED**2)
    parts = []
    for share, variance in ((1 - FAST_SHARE, usual), (FAST_SHARE, fast)):
        covariance[:, VX, VX] = covariance[:, VY, VY] = variance
        mean, spread = np.zeros((len(state), STATES)), np.zeros((len(state), STATES, STATES))
        mean[:, :MEASURABLE], spread[:, :MEASURABLE, :MEASURABLE] = seen.start(
            rows, state, covariance
        )
        spread[:, TURN, TURN] = TURN_DEVIATION**2
        parts.append(Mixture(np.arange(len(state)), share * weight, mean, spread, mass))
    return np.flatnonzero(rows), parts[0].extended(parts[1:])


def _spaced(position: Floats, spacing: float) -> Bools:
    """Which to keep, so that none is within `spacing` of another."""
    tree, keep = cKDTree(position), np.ones(len(position), bool)
    for row in range(len(position)):
        if keep[row]:
            keep[tree.query_ball_point(position[row], spacing)] = False
            keep[row] = True
    return keep
