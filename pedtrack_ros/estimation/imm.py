"""Interacting multiple models over all tracks at once, with the PDA update.

A position is linear in the state, so the unscented update is Kalman's.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints, Table
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.estimation.unscented import MODES, STATES, transform


@dataclass(eq=False)
class Imm(Table):
    mean: Floats  #: (T, MODES, 5)
    covariance: Floats  #: (T, MODES, 5, 5)
    probability: Floats  #: (T, MODES)

    @classmethod
    def empty(cls) -> Imm:
        shape = (0, MODES, STATES, STATES)
        return cls(np.zeros(shape[:3]), np.zeros(shape), np.zeros(shape[:2]))

    def predict(self, elapsed: float, switching: Floats, noise: Floats) -> None:
        """`switching[..., i, j]` is the chance of going from mode i to j.

        Both it and the filters' `noise` are for all tracks, or have a row for each.
        """
        joint = self.probability[:, None, :] * switching.swapaxes(-1, -2)
        self.probability = joint.sum(axis=2)
        self.mean, self.covariance = _merge(
            self.mean, self.covariance, np.ascontiguousarray(joint / self.probability[:, :, None])
        )
        transform(self.mean, self.covariance, float(elapsed))
        self.covariance += noise

    def combined(self) -> tuple[Floats, Floats]:
        """(T, 5) means and (T, 5, 5) covariances over the modes."""
        weights = self.probability.reshape(-1, 1, MODES)
        mean, covariance = _merge(self.mean, self.covariance, weights)
        return mean[:, 0], covariance[:, 0]

    def likelihoods(self, track: Ints, position: Floats, noise: Floats) -> Floats:
        """(P, MODES) the joint density of each pair's position and each of its track's modes."""
        return self.probability[track] * _densities(
            self.mean, self.covariance, track, position, noise
        )

    def update(
        self, track: Ints, position: Floats, noise: Floats, likelihoods: Floats, weight: Floats
    ) -> None:
        """Take in pairs, ordered by track. What a track's weights lack of 1 is a miss."""
        missed = np.maximum(1 - np.bincount(track, weight, len(self.mean)), 0.0)
        self.probability = self.probability * missed[:, None] + 1e-12
        joint = likelihoods * (weight / np.maximum(likelihoods.sum(axis=1), 1e-300))[:, None]
        _update(self.mean, self.covariance, self.probability, track, position, noise, joint)
        self.probability /= self.probability.sum(axis=1, keepdims=True)


@compiled
def _merge(mean: Floats, covariance: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The moments of K mixtures of each track's modes, with (T, K, MODES) weights."""
    count, mixtures = weights.shape[0], weights.shape[1]
    merged = np.zeros((count, mixtures, STATES))
    spread = np.zeros((count, mixtures, STATES, STATES))
    for t in range(count):
        for k in range(mixtures):
            for mode in range(MODES):
                for i in range(STATES):
                    merged[t, k, i] += weights[t, k, mode] * mean[t, mode, i]
            for mode in range(MODES):
                for i in range(STATES):
                    offset = mean[t, mode, i] - merged[t, k, i]
                    for j in range(STATES):
                        apart = offset * (mean[t, mode, j] - merged[t, k, j])
                        spread[t, k, i, j] += weights[t, k, mode] * (
                            covariance[t, mode, i, j] + apart
                        )
    return merged, spread


@compiled
def _inverse_innovation(covariance: Floats, noise: Floats) -> tuple[float, float, float]:
    """xx, xy and yy of the inverse innovation covariance."""
    xx, yy = covariance[0, 0] + noise[0, 0], covariance[1, 1] + noise[1, 1]
    xy = covariance[0, 1] + noise[0, 1]
    determinant = xx * yy - xy * xy
    return yy / determinant, -xy / determinant, xx / determinant


@compiled
def _densities(
    mean: Floats, covariance: Floats, track: Ints, position: Floats, noise: Floats
) -> Floats:
    density = np.empty((len(track), MODES))
    for pair in range(len(track)):
        t = track[pair]
        for mode in range(MODES):
            xx, xy, yy = _inverse_innovation(covariance[t, mode], noise[pair])
            dx, dy = position[pair, 0] - mean[t, mode, 0], position[pair, 1] - mean[t, mode, 1]
            distance = xx * dx * dx + 2 * xy * dx * dy + yy * dy * dy
            peak = math.sqrt(xx * yy - xy * xy) / (2 * math.pi)
            density[pair, mode] = peak * math.exp(-distance / 2)
    return density


@compiled
def _update(
    mean: Floats,
    covariance: Floats,
    total: Floats,
    track: Ints,
    position: Floats,
    noise: Floats,
    weight: Floats,
) -> None:
    """Each filter becomes the mixture of its prediction, weighing `total`, and its updates."""
    shift, step, change = np.empty(STATES), np.empty(STATES), np.empty((STATES, STATES))
    end = 0
    while end < len(track):
        start, t = end, track[end]
        while end < len(track) and track[end] == t:
            end += 1
        for mode in range(MODES):
            prior = covariance[t, mode]
            shift.fill(0.0)
            change.fill(0.0)
            for pair in range(start, end):
                total[t, mode] += weight[pair, mode]
            for pair in range(start, end):
                share = weight[pair, mode] / total[t, mode]
                xx, xy, yy = _inverse_innovation(prior, noise[pair])
                dx, dy = position[pair, 0] - mean[t, mode, 0], position[pair, 1] - mean[t, mode, 1]
                for i in range(STATES):
                    gain_x = prior[i, 0] * xx + prior[i, 1] * xy
                    gain_y = prior[i, 0] * xy + prior[i, 1] * yy
                    step[i] = gain_x * dx + gain_y * dy
                    shift[i] += share * step[i]
                    for j in range(i + 1):
                        gained = gain_x * prior[0, j] + gain_y * prior[1, j]
                        change[i, j] += share * (step[i] * step[j] - gained)
            for i in range(STATES):
                mean[t, mode, i] += shift[i]
                for j in range(i + 1):
                    prior[i, j] += change[i, j] - shift[i] * shift[j]
                    prior[j, i] = prior[i, j]
