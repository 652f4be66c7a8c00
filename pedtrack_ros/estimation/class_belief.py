"""What kind of object a track is, from its detections over time and from how it moves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.arrays import Floats, Table

MEMORY = 2.0  # s
PACE = 0.6  # s over which velocity is averaged
FLOOR = 0.01  # no single detection rules a class out
INDEPENDENT_VIEWS = 3.0  # what all detections in memory are worth: their errors are much alike
#: By class: up to this speed it is usual, and from the second on it is rare; m/s.
USUAL_SPEED = np.array([2.2, 9.0, 60.0, 0.4])
RARE_SPEED = np.array([4.5, 15.0, 90.0, 1.2])
RARE = np.array([0.03, 0.05, 0.05, 0.15])  # how rare; bounded, as the sensor itself may be moving


def speed_likelihood(speed: Floats) -> Floats:
    """(N, 4) how well each class fits objects that have kept up `speed` over the ground."""
    excess = (speed[:, None] - USUAL_SPEED) / (RARE_SPEED - USUAL_SPEED)
    return RARE ** np.maximum(np.minimum(excess, 1.0), 0.0)


@dataclass(eq=False)
class ClassBelief(Table):
    log_likelihood: Floats  #: (N, 4) the weighted mean over its detections
    weight: Floats  #: of those detections together
    mean_velocity: Floats  #: (N, 2) over the last moments, in which a box's jitter cancels
    top_speed: Floats  #: m/s, the greatest of that, slowly forgotten

    @classmethod
    def born(cls, class_probs: Floats, weight: Floats) -> ClassBelief:
        count = len(weight)
        return cls(np.log(class_probs + FLOOR), weight, np.zeros((count, 2)), np.zeros(count))

    @property
    def probs(self) -> Floats:
        """(N, 4)"""
        views = 1 + (INDEPENDENT_VIEWS - 1) * self.weight / (self.weight + 3)
        odds = np.exp(views[:, None] * self.log_likelihood) * speed_likelihood(self.top_speed)
        return odds / odds.sum(axis=1, keepdims=True)

    def update(self, class_probs: Floats, weight: Floats, velocity: Floats, elapsed: float) -> None:
        """`weight` is 1 for a sure detection and 0 for none. `velocity` is over the ground."""
        self.weight = self.weight * np.exp(-np.minimum(weight * 2, 1) * elapsed / MEMORY) + weight
        share = (weight / np.maximum(self.weight, 1e-9))[:, None]
        self.log_likelihood = self.log_likelihood + share * (
            np.log(class_probs + FLOOR) - self.log_likelihood
        )
        self.mean_velocity = velocity + (self.mean_velocity - velocity) * np.exp(-elapsed / PACE)
        speed = np.hypot(*self.mean_velocity.T)
        self.top_speed = np.maximum(self.top_speed * np.exp(-elapsed / (2 * MEMORY)), speed)
