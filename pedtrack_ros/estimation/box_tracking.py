"""A track's box: the best size seen, a steady yaw, and the centre that follows from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats, Ints, Table
from pedtrack_ros.core.classes import CAR, PEDESTRIAN
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.estimation.gating import Pairs
from pedtrack_ros.geometry.angles import azimuth, rotation_2d, wrap

UNKNOWN = 10.0  # rad², the variance of a yaw that nothing is known of
#: By class: how fast the yaw wanders, in rad²/s, and the variance of a detected box's axis.
TURNING = np.array([0.8, 0.2, 0.05, 0.1])
AXIS_VARIANCE = np.array([0.3, 0.05, 0.01, 0.1])
SIZE_MEMORY = 3.0  # s


@dataclass(eq=False)
class Boxes(Table):
    size: Floats  #: (N, 3)
    z: Floats
    yaw: Floats
    yaw_variance: Floats
    weight: Floats  #: of the views that the size rests on

    @classmethod
    def born(cls, detections: Detections) -> Boxes:
        posed = np.isfinite(detections.heading) & (detections.heading_variance > 0)
        yaw = np.where(posed, detections.heading, detections.yaw)
        variance = np.where(np.isnan(yaw), UNKNOWN, AXIS_VARIANCE[detections.labels])
        return cls(
            detections.size,
            detections.position[:, 2],
            np.where(np.isnan(yaw), 0.0, yaw),
            np.where(posed, detections.heading_variance, variance),
            _view_weight(detections.point_count),
        )

    def perspective_shift(self, detections: Detections, pairs: Pairs) -> Floats:
        """(P, 2) from a car's detected centre to that of the track's box on its near corner."""
        shift = np.zeros((len(pairs.track), 2))
        partial = (detections.point_count > 0) & (detections.labels == CAR)
        usable = np.flatnonzero(partial[pairs.detection])
        if not len(usable):
            return shift
        track, detection = pairs.track[usable], pairs.detection[usable]
        yaw, half = self.yaw[track], detections.size[detection, :2] / 2
        axes = rotation_2d(yaw)
        away = detections.position[detection, :2] - detections.origin[:2]
        # Abreast of the sensor neither end is the near one.
        far = np.clip((away[:, None] @ axes)[:, 0] / np.maximum(half, 0.1), -1, 1)
        aligned = np.abs(wrap(detections.yaw[detection] - yaw, np.pi)) < np.pi / 6
        growth = aligned[:, None] * far * (self.size[track, :2] / 2 - half)
        shift[usable] = (axes @ growth[:, :, None])[:, :, 0]
        return shift

    def update(self, seen: Detections, detected: Floats, labels: Ints, elapsed: float) -> None:
        """Row i of `seen` is track i's likeliest detection, with probability `detected[i]`."""
        weight = detected * _view_weight(seen.point_count)
        self.weight = self.weight * np.exp(-detected * elapsed / SIZE_MEMORY) + weight
        self.size = self.size + (weight / self.weight)[:, None] * (seen.size - self.size)
        self.z = self.z + 0.5 * detected * (seen.position[:, 2] - self.z)
        self.yaw_variance = np.minimum(self.yaw_variance + TURNING[labels] * elapsed, UNKNOWN)
        sure = detected > 0.5
        # The box around a person's lidar points shows their stride as often as their shoulders.
        has_axis = sure & ((labels != PEDESTRIAN) | (seen.point_count == 0))
        self._measure(wrap(seen.yaw - self.yaw, np.pi), AXIS_VARIANCE[labels], has_axis)
        self._measure(wrap(seen.heading - self.yaw), seen.heading_variance, sure)

    def follow(self, velocity: Floats, variance: Floats, labels: Ints) -> None:
        """Face the way that it moves over the ground; `variance` is the velocity's, per axis."""
        speed_squared = (velocity**2).sum(axis=1)
        moving = speed_squared > 0.25 + 4 * variance
        if not moving.any():
            return
        course = azimuth(velocity)
        backwards = moving & (labels != PEDESTRIAN) & (np.abs(wrap(course - self.yaw)) > np.pi / 2)
        self.yaw = self.yaw + np.pi * backwards
        # People also sidestep, so a heading from their pose must be able to outweigh this.
        slip = np.where(labels == PEDESTRIAN, 0.2, 0.05)
        uncertainty = slip + variance / np.maximum(speed_squared, 0.25)
        self._measure(wrap(course - self.yaw), uncertainty, moving)

    def _measure(self, innovation: Floats, variance: Floats, usable: Bools) -> None:
        usable = usable & np.isfinite(innovation) & (variance > 0)
        if not usable.any():
            return
        expected = self.yaw_variance + variance
        # An outlier counts as a measurement poor enough to explain it.
        gain = np.where(usable, self.yaw_variance / np.maximum(expected, innovation**2 / 4), 0.0)
        self.yaw = wrap(self.yaw + np.where(usable, gain * innovation, 0.0))
        self.yaw_variance = self.yaw_variance * (1 - gain)


def _view_weight(point_count: Ints) -> Floats:
    """The view with the most points shows the most of an object, and soon outweighs the rest."""
    return np.maximum(point_count, 1.0)
