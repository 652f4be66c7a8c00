"""Gating and the extended Kalman update, for any sensor's measurements."""

from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints, Table
from pedtrack_ros.estimation.gating import gate
from pedtrack_ros.estimation.sensors.base import MEASURABLE, Expectation, Measurements

GATE = 16.0  # squared Mahalanobis distance in two dimensions
GATE_PER_DIMENSION = 2.5  # more for each further one, which keeps the share that falls outside


@dataclass(eq=False)
class Innovations(Table):
    """The P pairs of a body and a measurement that pass the gate, ordered by body."""

    body: Ints
    measurement: Ints
    ratio: Floats  #: the measurement's density given the body, over that of clutter
    shift: Floats  #: (P, S) what the update adds to the body's state
    root: Floats  #: (P, D, S) what it takes from the covariance is root' root

    def corrected(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """(P, S) and (P, S, S), from the states and covariances of all bodies."""
        shrunk = covariance[self.body] - self.root.transpose(0, 2, 1) @ self.root
        return mean[self.body] + self.shift, shrunk


def innovations(seen: Measurements, expected: Expectation, covariance: Floats) -> Innovations:
    """`covariance` is (N, S, S), over states that begin with the measurable ones."""
    cross = expected.jacobian @ covariance[:, :MEASURABLE]
    spread = cross[..., :MEASURABLE] @ expected.jacobian.transpose(0, 2, 1) + expected.noise
    known = np.flatnonzero(np.isfinite(spread.sum(axis=(1, 2)) + expected.values.sum(axis=1)))
    near = gate(
        expected.values[known, :2],
        spread[known, :2, :2],
        seen.values[:, :2],
        seen.noise[:, :2, :2],
        GATE + 2 * GATE_PER_DIMENSION,
    )
    body, measurement = known[near.track], near.detection
    residual = seen.values[measurement] - expected.values[body]
    # A value that was not measured gets a row and column of the identity, which has no effect.
    present = ~np.isnan(residual)
    both = present[:, :, None] & present[:, None]
    factor = np.linalg.cholesky(
        np.where(both, spread[body] + seen.noise[measurement], np.eye(residual.shape[1]))
    )
    stacked = np.concatenate([residual[..., None], cross[body]], axis=2)
    whitened = np.linalg.solve(factor, np.where(present[..., None], stacked, 0.0))
    error, root = whitened[..., 0], whitened[..., 1:]
    # The factor is triangular, so its leading rows are those of the leading values alone.
    lead = slice(seen.associating)
    distance, dimensions = (error[:, lead] ** 2).sum(axis=1), present[:, lead].sum(axis=1)
    volume = (
        factor.diagonal(axis1=1, axis2=2)[:, lead].prod(axis=1) * np.sqrt(2 * np.pi) ** dimensions
    )
    ratio = np.exp(-distance / 2) / volume / seen.clutter_density[measurement]
    pairs = Innovations(body, measurement, ratio, (error[:, None] @ root)[:, 0], root)
    return pairs.select(distance <= GATE + GATE_PER_DIMENSION * (dimensions - 2))
