"""The two single-person filters of Katsaounis (2019), equation by equation, for comparison."""

import numpy as np

from pedtrack_ros.estimation.motion import constant_velocity
from pedtrack_ros.geometry.angles import rotation_2d, wrap

PERIOD = 0.1  # s
SCALING = 0.25
EXTENT_MEMORY = 1.0  # s


def power_of(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values**exponent) @ vectors.T


class Feldmann:
    """Chapter 3, started as in table 6-1. `power` is that of the white acceleration."""

    def __init__(self, points: np.ndarray, power: float, point_noise: float) -> None:
        self.state = np.r_[points.mean(axis=0), 0.0, 0.0]
        self.covariance = np.eye(4)
        self.covariance[:2, :2] = np.cov(points.T) / 4
        self.extent, self.alpha = 0.3**2 * np.eye(2), 2.1
        self._transition, noise = constant_velocity(PERIOD)
        self._process_noise, self._point_noise = power * noise, point_noise**2 * np.eye(2)

    def start_from_pose(self, before: np.ndarray, centre: np.ndarray, yaw: float, size) -> None:
        """Section 5-1, from the middle of the shoulders in this step and the one before."""
        self.state = np.r_[centre, (centre - before) / PERIOD]
        self.covariance /= 2
        if np.isfinite(yaw):
            turn = rotation_2d(yaw)
            self.extent = (turn * (np.asarray(size) / 2) ** 2) @ turn.T

    def update(self, points: np.ndarray, heading: float = np.nan, deviation: float = 0.0) -> None:
        self.state = self._transition @ self.state
        self.covariance = self._transition @ self.covariance @ self._transition.T
        self.covariance += self._process_noise
        self.alpha = 2 + np.exp(-PERIOD / EXTENT_MEMORY) * (self.alpha - 2)
        count, mean = len(points), points.mean(axis=0)
        single = SCALING * self.extent + self._point_noise
        innovation, expected = mean - self.state[:2], self.covariance[:2, :2] + single / count
        self._correct(np.eye(2, 4), innovation, expected)
        root = power_of(self.extent, 0.5)
        moved = root @ power_of(expected, -0.5) @ innovation
        spread = (points - mean) @ (root @ power_of(single, -0.5)).T
        self.extent = self.alpha * self.extent + np.outer(moved, moved) + spread.T @ spread
        self.alpha += count
        self.extent /= self.alpha
        if np.isfinite(heading):  # section 5-3, with the Jacobian corrected and the angle wrapped
            vx, vy = self.state[2:]
            jacobian = np.array([[0.0, 0.0, -vy, vx]]) / max(vx**2 + vy**2, 1e-6)
            expected = jacobian @ self.covariance @ jacobian.T + deviation**2
            self._correct(jacobian, np.array([wrap(heading - np.arctan2(vy, vx))]), expected)

    def _correct(self, jacobian: np.ndarray, innovation: np.ndarray, expected: np.ndarray) -> None:
        gain = self.covariance @ jacobian.T @ np.linalg.inv(expected)
        self.state = self.state + gain @ innovation
        self.covariance = self.covariance - gain @ expected @ gain.T
