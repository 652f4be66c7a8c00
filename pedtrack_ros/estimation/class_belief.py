"""What kind of object a track is, from its detections over time and from how it moves."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.arrays import Floats, Table, plain_floats
from pedtrack_ros.core.classes import CYCLIST, OTHER, PEDESTRIAN
from pedtrack_ros.core.compiled import compiled

MEMORY = 2.0  # s
PACE = 0.6  # s over which velocity is averaged
FLOOR = 0.01  # no single detection rules a class out
INDEPENDENT_VIEWS = 3.0  # what all detections in memory are worth: their errors are much alike
#: By class: up to this speed it is usual, and from the second on it is rare; m/s.
USUAL_SPEED = np.array([2.2, 9.0, 60.0, 0.4])
RARE_SPEED = np.array([4.5, 15.0, 90.0, 1.2])
RARE = np.array([0.03, 0.05, 0.05, 0.15])  # how rare; bounded, as the sensor itself may be moving
SLOW_CYCLIST = 0.1  # how rare a cyclist is at a walking pace
WANDERING_OTHER = 0.005  # how rare it is that what is under way like a person is no road user


def speed_likelihood(speed: Floats, under_way: Floats) -> Floats:
    """(N, 4) how well each class fits objects that have kept up `speed` over the ground."""
    return np.exp(_speed_log_likelihoods(plain_floats(speed), under_way))


@dataclass(eq=False)
class ClassBelief(Table):
    log_likelihood: Floats  #: (N, 4) the weighted mean over its detections
    weight: Floats  #: of those detections together
    mean_velocity: Floats  #: (N, 2) over the last moments, in which a box's jitter cancels
    top_speed: Floats  #: m/s, the greatest of that, slowly forgotten
    travel: Floats  #: (N, 2) with `under_way`, what `follow_travel` keeps
    under_way: Floats

    @classmethod
    def born(cls, class_probs: Floats, weight: Floats) -> ClassBelief:
        count = len(weight)
        motion = (np.zeros(shape) for shape in ((count, 2), count, (count, 2), count))
        return cls(np.log(class_probs + FLOOR), weight, *motion)

    @property
    def probs(self) -> Floats:
        """(N, 4)"""
        return _probs(self.log_likelihood, self.weight, self.top_speed, self.under_way)

    def update(self, class_probs: Floats, weight: Floats, elapsed: float) -> None:
        """`weight` is about 1 for a good view and 0 for none."""
        _update(self.log_likelihood, self.weight, class_probs, weight, float(elapsed))

    def move(self, velocity: Floats, variance: Floats, elapsed: float) -> None:
        """Take in the velocity over the ground, and its variance per axis."""
        _move(self.mean_velocity, self.top_speed, velocity, variance, float(elapsed))


@compiled
def _speed_log_likelihoods(speed: Floats, under_way: Floats) -> Floats:
    result = np.empty((len(speed), len(RARE)))
    for t in range(len(speed)):
        for label in range(len(RARE)):
            excess = (speed[t] - USUAL_SPEED[label]) / (RARE_SPEED[label] - USUAL_SPEED[label])
            result[t, label] = min(max(excess, 0.0), 1.0) * math.log(RARE[label])
        result[t, OTHER] += under_way[t] * math.log(WANDERING_OTHER)
    return result


@compiled
def _probs(log_likelihood: Floats, weight: Floats, top_speed: Floats, under_way: Floats) -> Floats:
    probs = _speed_log_likelihoods(top_speed, under_way)
    for t in range(len(probs)):
        maturity, total = weight[t] / (weight[t] + 3), 0.0
        # Whoever keeps to a walking pace is mostly on foot.
        dawdling = min(max(USUAL_SPEED[PEDESTRIAN] + 0.5 - top_speed[t], 0.0), 1.0)
        for label in range(probs.shape[1]):
            log_odds = (1 + (INDEPENDENT_VIEWS - 1) * maturity) * log_likelihood[t, label]
            log_odds += probs[t, label]
            if label == CYCLIST:
                log_odds += maturity * dawdling * math.log(SLOW_CYCLIST)
            probs[t, label] = math.exp(log_odds)
            total += probs[t, label]
        for label in range(probs.shape[1]):
            probs[t, label] /= total
    return probs


@compiled
def _update(mean: Floats, total: Floats, probs: Floats, weight: Floats, elapsed: float) -> None:
    for t in range(len(mean)):
        # What good views have shown is forgotten only as fast as others take their place.
        total[t] = total[t] * math.exp(-min(weight[t], 1.0) * elapsed / MEMORY) + weight[t]
        for label in range(mean.shape[1]):
            news = math.log(probs[t, label] + FLOOR)
            mean[t, label] += weight[t] / total[t] * (news - mean[t, label])


@compiled
def _move(mean: Floats, top: Floats, velocity: Floats, variance: Floats, elapsed: float) -> None:
    kept, top_kept = math.exp(-elapsed / PACE), math.exp(-elapsed / (2 * MEMORY))
    for t in range(len(mean)):
        for axis in range(2):
            mean[t, axis] = kept * mean[t, axis] + (1 - kept) * velocity[t, axis]
        evident = math.hypot(velocity[t, 0], velocity[t, 1]) - 4 * math.sqrt(variance[t])
        top[t] = max(top[t] * top_kept, math.hypot(mean[t, 0], mean[t, 1]), evident)
