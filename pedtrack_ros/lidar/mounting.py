"""How the sensor sits in the scans' frame and over the ground, learnt from the scans."""

import math
from typing import NamedTuple

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.geometry.rigid import levelling
from pedtrack_ros.lidar import viewpoint
from pedtrack_ros.lidar.beams import TYPICAL, Spacing, measure_spacing
from pedtrack_ros.lidar.cloud import Cloud
from pedtrack_ros.lidar.params import LidarParams
from pedtrack_ros.lidar.plane import Plane, find_plane, refine_plane
from pedtrack_ros.lidar.sampling import sample_returns

SMALL_SAMPLE, SAMPLE, LARGE_SAMPLE = 600, 4000, 20000  # points
MIN_POINTS = 30  # with fewer, nothing can be learnt
FIRST_REVIEW, LAST_REVIEW = 4, 128  # scans between searches from scratch; it doubles
MIN_HEIGHT, USUAL_HEIGHT, MAX_HEIGHT = 0.15, 1.8, 50.0  # m of a sensor above the ground
SAME_HEIGHT, SAME_PLACE = 0.4, 2.0  # m within which an estimate agrees with the frame's origin
SAME_FIT = 0.08  # of the correlation by which a place is judged
SPACING_REVIEW = 10  # scans
VIEW_DECAY = 1e-3  # of the sine of an elevation, per scan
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
        self._spacing, self._spacing_age = TYPICAL, SPACING_REVIEW

    def update(self, scan: Scan) -> Mounting:
        sample = sample_returns(scan.points, SMALL_SAMPLE)
        if len(sample) >= MIN_POINTS:
            self._follow(scan, sample)
            self._widen_view(sample)
        plane = self._plane or Plane(self._expected_up, USUAL_HEIGHT)
        height = min(max(float(plane.heights(self._origin)), 0.0), MAX_HEIGHT)
        view = self._view if self._plane else (-1.0, 1.0)
        return Mounting(self._origin, levelling(plane.up)[:3, :3].copy(), height, *view)

    def spacing(self, cloud: Cloud, mounting: Mounting) -> Spacing:
        """Of the beams. It hardly changes, so it is measured only now and then."""
        self._spacing_age += 1
        if self._spacing_age >= SPACING_REVIEW or self._spacing is TYPICAL:
            self._spacing, self._spacing_age = measure_spacing(cloud, mounting.height), 0
        return self._spacing

    def _follow(self, scan: Scan, sample: Floats) -> None:
        self._age += 1
        review = self._plane is None or self._age >= self._review
        plane, support = refine_plane(self._plane, sample) if self._plane else (None, 0.0)
        if plane is None or review or support < self._support / 2:
            plane = find_plane(sample_returns(scan.points, SAMPLE), self._expected_up, plane)
            self._support = support = refine_plane(plane, sample)[1]
        self._plane, self._support = plane, self._support + 0.2 * (support - self._support)
        if review:
            self._age, self._review = 0, min(2 * self._review, LAST_REVIEW)
        if self._given is None and (review or self._roaming):
            self._place_sensor(scan, plane, measure_height=review)

    def _place_sensor(self, scan: Scan, plane: Plane, measure_height: bool) -> None:
        """Keep the frame's origin as the sensor unless the points speak against it."""
        rotation, lift = levelling(plane.up)[:3, :3], np.array([0.0, 0.0, plane.offset])
        sample = sample_returns(scan.points, LARGE_SAMPLE if measure_height else SAMPLE)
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
        """It shrinks slowly, as one scan of an open field says nothing of the upper beams."""
        low, high = _elevations(sample, self._origin)
        self._view = (min(self._view[0] + VIEW_DECAY, low), max(self._view[1] - VIEW_DECAY, high))


@compiled
def _elevations(sample: Floats, origin: Floats) -> tuple[float, float]:
    """The sines of the lowest and the highest; the nearest points are too inexact to count fully."""
    low, high = 1.0, -1.0
    for i in range(len(sample)):
        x, y, z = sample[i, 0] - origin[0], sample[i, 1] - origin[1], sample[i, 2] - origin[2]
        sine = z / max(math.sqrt(x * x + y * y + z * z), 3.0)
        low, high = min(low, sine), max(high, sine)
    return low, high
