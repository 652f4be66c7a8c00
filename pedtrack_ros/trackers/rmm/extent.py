"""Elliptical extents as random matrices (Feldmann, Fränken and Koch 2011).

An extent X is the ellipse p' X⁻¹ p = 1, so its eigenvalues are the squared semi-axes. Points
scatter about the centre with the covariance z X + R, where R is the sensor's noise.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats, Ints, Table
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.geometry.angles import rotation_2d, wrap

SCALING = 0.25  # z, with which a Gaussian has the covariance of a filled ellipse
MIN_CONFIDENCE = 2.0  # alpha of an extent that nothing is known of
MIN_SEMI_AXIS = 0.05  # m
BOX_POINTS = 10.0  # what a box without points is worth
MIN_POINTS = 3
POSE_SHARE = 0.4  # of the extent that a pose gives, with the limbs on which few points fall


@dataclass(eq=False)
class Spreads(Table):
    """How each detection's points lie about its centre."""

    scatter: Floats  #: (M, 2, 2) their mean outer product
    count: Floats  #: (M,)
    mean: Floats  #: (M, 2) from the centre

    @classmethod
    def of(cls, detections: Detections, point_noise: float) -> Spreads:
        """Taken about the points' own mean, the scatter of a near side would be a thin sliver.

        About the whole object's centre it equals that of the near side and its mirror image.
        """
        arrays = detections.points, detections.position, detections.size, detections.yaw
        points, position, size, yaw = (np.ascontiguousarray(array, float) for array in arrays)
        posed = detections.yaw == detections.heading
        return cls(*_spreads(points, position, size, yaw, posed, float(point_noise) ** 2))


@dataclass(eq=False)
class Extents(Table):
    matrix: Floats  #: (T, 2, 2)
    confidence: Floats  #: (T,) Feldmann's alpha, about the number of points that it rests on

    @classmethod
    def born(cls, spreads: Spreads, point_noise: float) -> Extents:
        matrix = (spreads.scatter - point_noise**2 * np.eye(2)) / SCALING
        _bound(matrix)
        return cls(matrix, MIN_CONFIDENCE + spreads.count)

    def predict(self, elapsed: float, memory: float) -> None:
        excess = self.confidence - MIN_CONFIDENCE
        self.confidence = MIN_CONFIDENCE + math.exp(-elapsed / memory) * excess

    def turn(self, angle: Floats) -> None:
        """Extents turn with their objects, or they would smear into circles in every bend."""
        rotation = rotation_2d(angle)
        self.matrix = rotation @ self.matrix @ rotation.transpose(0, 2, 1)

    def update(self, scatter: Floats, count: Floats, point_noise: float) -> None:
        """Take in (T,) numbers of points, possibly 0, with their (T, 2, 2) mean outer products."""
        _update(self.matrix, self.confidence, scatter, count, float(point_noise) ** 2)
        _bound(self.matrix)

    def size_ratio(self, track: Ints, scatter: Floats, point_noise: float) -> Floats:
        """(P,) how large each scatter is against the one that the track's extent would give."""
        expected = SCALING * (self.matrix[:, 0, 0] + self.matrix[:, 1, 1]) + 2 * point_noise**2
        return np.sqrt((scatter[:, 0, 0] + scatter[:, 1, 1] + 1e-6) / expected[track])


def principal_yaw(matrix: Floats, near: Floats) -> Floats:
    """The direction of whichever axis of each ellipse is nearest to the angles `near`."""
    major = np.arctan2(2 * matrix[:, 0, 1], matrix[:, 0, 0] - matrix[:, 1, 1]) / 2
    return wrap(near + wrap(major - near, np.pi / 2))


def footprint(matrix: Floats, yaw: Floats) -> Floats:
    """(N, 2) the length along `yaw` and the width across it."""
    mean, half = (matrix[:, 0, 0] + matrix[:, 1, 1]) / 2, (matrix[:, 0, 0] - matrix[:, 1, 1]) / 2
    swing = half * np.cos(2 * yaw) + matrix[:, 0, 1] * np.sin(2 * yaw)
    return 2 * np.sqrt(np.column_stack([mean + swing, mean - swing]))


@compiled
def _spreads(
    points: Floats, position: Floats, size: Floats, yaw: Floats, posed: Bools, noise: float
) -> tuple[Floats, Floats, Floats]:
    scatter, count = np.empty((len(position), 2, 2)), np.empty(len(position))
    mean = np.zeros((len(position), 2))
    for m in range(len(position)):
        n = sum_x = sum_y = xx = xy = yy = 0.0
        for k in range(points.shape[1]):
            dx, dy = points[m, k, 0] - position[m, 0], points[m, k, 1] - position[m, 1]
            if math.isfinite(dx + dy):
                n, sum_x, sum_y = n + 1, sum_x + dx, sum_y + dy
                xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
        boxed = 1.0 if n < MIN_POINTS else POSE_SHARE * posed[m]
        count[m], n = BOX_POINTS if n < MIN_POINTS else n, max(n, 1.0)
        mean[m, 0], mean[m, 1] = sum_x / n, sum_y / n
        # The scatter that the ellipse inside the box would give.
        along, across = SCALING * size[m, 0] ** 2 / 4, SCALING * size[m, 1] ** 2 / 4
        middle, half = (along + across) / 2 + noise, (along - across) / 2
        angle, half = (0.0, 0.0) if math.isnan(yaw[m]) else (2 * yaw[m], half)
        cos, sin, plain = half * math.cos(angle), half * math.sin(angle), (1 - boxed) / n
        scatter[m, 0, 0] = plain * xx + boxed * (middle + cos)
        scatter[m, 1, 1] = plain * yy + boxed * (middle - cos)
        scatter[m, 0, 1] = scatter[m, 1, 0] = plain * xy + boxed * sin
    return scatter, count, mean


@compiled
def _root(xx: float, xy: float, yy: float) -> tuple[float, float, float]:
    """The symmetric square root of a positive definite 2 x 2 matrix."""
    root = math.sqrt(max(xx * yy - xy * xy, 0.0))
    norm = math.sqrt(xx + yy + 2 * root)
    return (xx + root) / norm, xy / norm, (yy + root) / norm


@compiled
def _update(
    matrix: Floats, confidence: Floats, scatter: Floats, count: Floats, noise: float
) -> None:
    """X = (alpha X + n G S G') / (alpha + n), with G = X^½ (z X + R)^-½ and the scatter S.

    Feldmann adds a term for the innovation of the points' mean. Here S is taken about the measured
    centre and holds the mean's offset already; an innovation speaks of manoeuvres, not of size.
    """
    for t in range(len(matrix)):
        xx, xy, yy = matrix[t, 0, 0], matrix[t, 0, 1], matrix[t, 1, 1]
        a, b, c = _root(xx, xy, yy)
        p, q, r = _root(SCALING * xx + noise, SCALING * xy, SCALING * yy + noise)
        determinant = p * r - q * q
        # The two roots share their axes, so G is symmetric.
        g, h = (a * r - b * q) / determinant, (b * p - a * q) / determinant
        i = (c * p - b * q) / determinant
        s, u, v = scatter[t, 0, 0], scatter[t, 0, 1], scatter[t, 1, 1]
        confidence[t] += count[t]
        share = count[t] / confidence[t]
        matrix[t, 0, 0] += share * (g * g * s + 2 * g * h * u + h * h * v - xx)
        matrix[t, 1, 1] += share * (h * h * s + 2 * h * i * u + i * i * v - yy)
        matrix[t, 0, 1] += share * (g * h * s + (g * i + h * h) * u + h * i * v - xy)
        matrix[t, 1, 0] = matrix[t, 0, 1]


@compiled
def _bound(matrix: Floats) -> None:
    """Raise eigenvalues to the least that an object has: an axis of zero would never grow."""
    for t in range(len(matrix)):
        mean, half = (
            (matrix[t, 0, 0] + matrix[t, 1, 1]) / 2,
            (matrix[t, 0, 0] - matrix[t, 1, 1]) / 2,
        )
        radius = math.hypot(half, matrix[t, 0, 1])
        if mean - radius < MIN_SEMI_AXIS**2:
            major = max(mean + radius, MIN_SEMI_AXIS**2)
            mean, shrink = (major + MIN_SEMI_AXIS**2) / 2, (major - MIN_SEMI_AXIS**2) / 2
            shrink /= max(radius, 1e-12)
            matrix[t, 0, 0], matrix[t, 1, 1] = mean + shrink * half, mean - shrink * half
            matrix[t, 0, 1] = matrix[t, 1, 0] = shrink * matrix[t, 0, 1]
