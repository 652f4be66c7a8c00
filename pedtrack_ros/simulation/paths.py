"""Where something is on the ground, over time."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.geometry.angles import azimuth, wrap

STEP = 0.05  # s between the samples of a path
_MOVING = 0.2  # m/s; anything slower keeps facing the way it did


class State(NamedTuple):
    x: float
    y: float
    vx: float
    vy: float
    yaw: float
    travelled: float  #: metres since the start, which set the phase of a gait


class Path:
    """Sampled every STEP from time 0. Past its last sample, it stays there."""

    def __init__(self, positions: Floats, yaw: Floats | float | None = None) -> None:
        """(N, 2) positions, N > 1. Without `yaw` it faces the way that it moves."""
        velocity = np.gradient(positions, STEP, axis=0)
        velocity[-1] = 0
        if yaw is None:
            moving = np.flatnonzero(np.hypot(*velocity.T) > _MOVING)
            course = np.unwrap(azimuth(velocity[moving]))
            yaw = np.interp(np.arange(len(positions)), moving, course) if len(moving) else 0.0
        travelled = np.r_[0, np.cumsum(np.hypot(*np.diff(positions, axis=0).T))]
        facing = np.unwrap(np.broadcast_to(yaw, len(positions)))
        self._samples = np.column_stack([positions, velocity, facing, travelled])

    @classmethod
    def standing(cls, x: float, y: float, yaw: float = 0.0) -> Path:
        return cls(np.array([[x, y], [x, y]], float), yaw)

    @classmethod
    def through(
        cls, waypoints: Any, speed: float, wait: float = 0.0, rounding: float = 0.6
    ) -> Path:
        """Sets off after `wait` seconds. Corners and stops take about 4 x `rounding` seconds."""
        waypoints = np.asarray(waypoints, float)
        arrival = wait + np.r_[0, np.cumsum(np.hypot(*np.diff(waypoints, axis=0).T))] / speed
        lead_in = round(4 * rounding / STEP)
        times = np.arange(-lead_in, arrival[-1] / STEP + lead_in) * STEP
        if not wait:  # it is under way already
            course = (waypoints[1] - waypoints[0]) / arrival[1]
            waypoints = np.vstack([waypoints[0] + course * times[0], waypoints[1:]])
            arrival[0] = times[0]
        cornered = np.column_stack([np.interp(times, arrival, axis) for axis in waypoints.T])
        return cls(gaussian_filter1d(cornered, rounding / STEP, axis=0, mode="nearest")[lead_in:])

    def at(self, time: float) -> State:
        place = min(max(time / STEP, 0.0), len(self._samples) - 1.0)
        before = min(int(place), len(self._samples) - 2)
        first, second = self._samples[before : before + 2]
        state = State(*(first + (place - before) * (second - first)).tolist())
        return state._replace(yaw=wrap(state.yaw))
