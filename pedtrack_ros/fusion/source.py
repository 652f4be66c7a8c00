"""What fusion keeps of one source: its newest list, made ready, and its view."""

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.fusion.bernoullis import Bernoullis, rows_of
from pedtrack_ros.fusion.coverage import Coverage
from pedtrack_ros.fusion.duplicates import merge_duplicates
from pedtrack_ros.fusion.params import FusionParams, SourceParams
from pedtrack_ros.fusion.velocity import VelocityFilter

MAX_LEAP = 12.0  # squared Mahalanobis distance by which a track may move from list to list
MIN_LEAP = 0.2  # m that it may move besides


class Source:
    def __init__(self, params: SourceParams, fusion: FusionParams) -> None:
        self.stamp = 0.0
        self.tracks = Bernoullis.none()
        self.coverage = Coverage(params)
        self._params, self._fusion = params, fusion
        self._velocity = VelocityFilter()

    def take(self, tracks: Tracks, sensor_pose: Floats | None) -> Ints:
        """`sensor_pose` is x, y and yaw in the list's frame, where known.

        Returns the track numbers that seem to have passed to other objects.
        """
        unlikely = tracks.existence < self._fusion.min_existence
        if unlikely.any():
            tracks = tracks.select(~unlikely)
        densities = self._velocity.completed(tracks, self._params.position_noise)
        densities = merge_duplicates(densities, self._fusion.merge_distance)
        renumbered = _renumbered(self.tracks, densities, tracks.stamp - self.stamp)
        self.stamp, self.tracks = tracks.stamp, densities
        pose = np.zeros(3) if sensor_pose is None else sensor_pose
        self.coverage.observe(tracks.stamp, densities.mean[:, :2], pose, sensor_pose is not None)
        return renumbered


def _renumbered(before: Bernoullis, now: Bernoullis, elapsed: float) -> Ints:
    """The numbers whose tracks leapt. If most did, the source has restarted and all are void."""
    earlier = rows_of(before.track_id, now.track_id)
    rows = np.flatnonzero(earlier >= 0)
    start, end = before.mean[earlier[rows]], now.mean[rows]
    leap = end[:, :2] - start[:, :2] - elapsed * (start[:, 2:] + end[:, 2:]) / 2
    variance = before.position_variance[earlier[rows]] + now.position_variance[rows]
    leapt = (leap**2).sum(axis=1) > MAX_LEAP * variance + MIN_LEAP**2
    return now.track_id[rows if 2 * leapt.sum() > len(rows) else rows[leapt]]
