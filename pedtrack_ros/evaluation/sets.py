"""Distances between the true and the estimated set of objects at one time."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.tracks import Tracks

_SURE = 1e-9  # an existence is kept this far from 0 and 1, where its logarithm has no value


class Gospa(NamedTuple):
    """The three parts add up to `distance ** order`."""

    distance: float
    localisation: float
    missed: float
    false: float


class Nll(NamedTuple):
    """The three parts add up to `total`, in nats."""

    total: float
    localisation: float
    missed: float
    false: float


def gospa(truth: Floats, estimates: Floats, cutoff: float, order: float = 2.0) -> Gospa:
    """GOSPA with alpha = 2 between (N, D) and (M, D) points (Rahmathullah et al. 2017)."""
    assigned = _assigned_distances(truth, estimates, cutoff, order)
    matched = assigned[assigned < cutoff]
    penalty = cutoff**order / 2
    parts = (
        float(np.sum(matched**order)),
        penalty * (len(truth) - len(matched)),
        penalty * (len(estimates) - len(matched)),
    )
    return Gospa(sum(parts) ** (1 / order), *parts)


def ospa(truth: Floats, estimates: Floats, cutoff: float, order: float = 2.0) -> float:
    """OSPA between (N, D) and (M, D) points (Schuhmacher et al. 2008)."""
    larger = max(len(truth), len(estimates))
    assigned = _assigned_distances(truth, estimates, cutoff, order)
    total = np.sum(assigned**order) + cutoff**order * (larger - len(assigned))
    return float((total / max(larger, 1)) ** (1 / order))


def multi_bernoulli_nll(
    truth: Floats, tracks: Tracks, undetected: float = 1.0, spread: float = 100.0
) -> Nll:
    """-log of the tracks' density at the true states, by the best assignment (Pinto et al. 2021).

    `truth` is (N, 2) positions or (N, 4) positions and velocities. So that a missed object has a
    finite cost, the density gains a Poisson part: `undetected` objects are expected in a Gaussian
    about the tracks' origin, with the standard deviation `spread` in every dimension.
    """
    count, dimensions = truth.shape
    mean = np.hstack([tracks.position[:, :2], tracks.velocity])[:, :dimensions]
    existence = np.clip(tracks.existence, _SURE, 1 - _SURE)
    covariance = tracks.covariance[:, :dimensions, :dimensions]
    located = _gaussian_nll(truth, mean, covariance) - np.log(existence)
    absent = -np.log1p(-existence)
    centre = np.r_[tracks.origin[:2], 0.0, 0.0][None, :dimensions]
    wide = spread**2 * np.eye(dimensions)[None]
    missed = _gaussian_nll(truth, centre, wide)[:, 0] - np.log(undetected)

    # A pair that costs more than leaving both unassigned gains nothing, so its cost is capped at 0.
    gain = np.minimum(located - absent - missed[:, None], 0.0).reshape(count, len(tracks))
    rows, columns = linear_sum_assignment(gain)
    paired = gain[rows, columns] < 0
    rows, columns = rows[paired], columns[paired]
    parts = (
        float(located[rows, columns].sum()),
        float(undetected + np.delete(missed, rows).sum()),
        float(np.delete(absent, columns).sum()),
    )
    return Nll(sum(parts), *parts)


def _assigned_distances(truth: Floats, estimates: Floats, cutoff: float, order: float) -> Floats:
    if not len(truth) or not len(estimates):
        return np.zeros(0)
    capped: Floats = np.minimum(cdist(truth, estimates), cutoff)
    return capped[linear_sum_assignment(capped**order)]


def _gaussian_nll(points: Floats, mean: Floats, covariance: Floats) -> Floats:
    """(points, Gaussians)."""
    error = points[:, None] - mean
    mahalanobis = np.einsum("nmi,mij,nmj->nm", error, np.linalg.inv(covariance), error)
    return 0.5 * (mahalanobis + np.linalg.slogdet(2 * np.pi * covariance)[1])
