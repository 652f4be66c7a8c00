"""How the sensor sits in the scans' frame and over the ground, learnt from the scans."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.geometry.rigid import levelling
from pedtrack_ros.lidar import viewpoint
from pedtrack_ros.lidar.params import LidarParams
from pedtrack_ros.lidar.plane import Plane, find_plane, refine_plane

SMALL_SAMPLE, SAMPLE, LARGE_SAMPLE = 1000, 4000, 20000  # points
MIN_POINTS = 30  # with fewer, nothing can be learnt
FIRST_REVIEW, LAST_REVIEW = 8, 128  # scans between searches from scratch; it doubles
MAX_COORDINATE = 1e8  # m; beyond any map
MIN_HEIGHT, USUAL_HEIGHT = 0.15, 1.8  # m of a sensor above the ground
SAME_HEIGHT, SAME_PLACE = 0.4, 2.0  # m within which an estimate agrees with the frame's origin
SAME_FIT = 0.08  # of the correlation by which a place is judged
WORLD_FRAMES = ("odom", "map", "world")


class Mounting(NamedTuple):
    origin: Floats  #: (3,) the sensor in the scan's frame
    rotation: Floats  #: (3, 3) levels that frame; its last row points up
    height: float  #: m from the ground to the sensor
    lowest: float  #: sine of the lowest beam's elevation in the scan's frame
    highest: float


class MountingEstimator:
    """Follows the ground from scan to scan, and searches anew now and then or when it is lost."""

    def __init__(self, params: LidarParams) -> None:
        self._expected_up = np.array(params.up) / np.linalg.norm(params.up)
        self._given = np.array(params.sensor_position) if params.sensor_position else None
        self._plane: Plane | None = None
        self._support = 0.0
        self._age, self._review = 0, FIRST_REVIEW
        self._origin = np.zeros(3) if self._given is None else self._given
        self._height = USUAL_HEIGHT
        self._roaming = False  # the sensor moves through the frame
        self._view = (1.0, -1.0)

    def update(self, scan: Scan) -> Mounting:
        sample = _sample(scan.points, SMALL_SAMPLE)
        if len(sample) >= MIN_POINTS:
            self._follow(scan, sample)
            self._widen_view(sample)
        plane = self._plane or Plane(self._expected_up, USUAL_HEIGHT)
        height = float(np.clip(plane.heights(self._origin), 0.0, 50.0))
        view = self._view if self._plane else (-1.0, 1.0)
        return Mounting(self._origin, levelling(plane.up)[:3, :3], height, *view)

    def _follow(self, scan: Scan, sample: Floats) -> None:
        self._age += 1
        if self._plane is not None and self._age < self._review:
            self._plane = refine_plane(self._plane, sample)
            support = self._plane.support(sample)
            if support >= self._support / 2:
                self._support += 0.2 * (support - self._support)
                if self._roaming:
                    self._place_sensor(scan, self._plane, measure_height=False)
                return
        plane = find_plane(_sample(scan.points, SAMPLE), self._expected_up, self._plane)
        if self._plane is not None:
            self._review = min(2 * self._review, LAST_REVIEW)
        if self._given is None:
            self._place_sensor(scan, plane, measure_height=True)
        self._plane, self._support, self._age = plane, plane.support(sample), 0

    def _place_sensor(self, scan: Scan, plane: Plane, measure_height: bool) -> None:
        """Keep the frame's origin as the sensor unless the points speak against it."""
        rotation, lift = levelling(plane.up)[:3, :3], np.array([0.0, 0.0, plane.offset])
        sample = _sample(scan.points, LARGE_SAMPLE if measure_height else SAMPLE)
        sample = sample @ rotation.T + lift
        place, misfit = viewpoint.locate(sample[:SAMPLE], np.zeros(2))
        central = misfit < SAME_FIT or np.hypot(*place) < SAME_PLACE
        world = scan.frame_id.rpartition("/")[2] in WORLD_FRAMES
        own_frame = central and not world and plane.offset > MIN_HEIGHT
        if measure_height:
            height = viewpoint.sensor_height(sample, np.zeros(2) if own_frame else place)
            own_frame &= height is None or plane.offset > 1.0 or height < plane.offset + 0.7
            self._height = height or self._height
        origin = np.zeros(3) if own_frame else (np.append(place, self._height) - lift) @ rotation
        self._roaming = world or (not own_frame and np.hypot(*place) > 3 * SAME_PLACE)
        if not self._roaming and np.linalg.norm(origin - self._origin) > SAME_HEIGHT:
            self._view = (1.0, -1.0)
        self._origin = origin

    def _widen_view(self, sample: Floats) -> None:
        offset = sample - self._origin
        reach = np.sqrt(np.einsum("ij,ij->i", offset, offset))
        sines = np.sort(offset[:, 2] / np.maximum(reach, 3.0))
        # It shrinks slowly, as one scan of an open field says nothing of the upper beams.
        low, high = self._view
        self._view = (min(low + 1e-4, float(sines[2])), max(high - 1e-4, float(sines[-3])))


def _sample(points: Floats, count: int) -> Floats:
    """Up to `count` real returns as float64, in random order."""
    rows = _shuffled(count) % len(points) if len(points) > 4 * count else None
    if rows is not None:
        sample = _returns(points.take(rows, axis=0))
        if len(sample) > count / 4:
            return sample
    sample = _returns(points)
    return sample[np.random.default_rng(0).choice(len(sample), min(count, len(sample)), False)]


def _returns(points: Floats) -> Floats:
    size = np.abs(points).astype(float) @ np.ones(3)
    return points[(size > 0) & (size < MAX_COORDINATE)].astype(float)


@lru_cache
def _shuffled(count: int) -> Ints:
    return np.random.default_rng(0).integers(0, 2**31, count)
