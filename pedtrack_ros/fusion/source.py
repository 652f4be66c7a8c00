"""What fusion keeps of one source: its newest list, made ready, and its view."""

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.core.compiled import compiled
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
    leapt = _leapt(before.mean, before.covariance, now.mean, now.covariance, earlier, elapsed)
    known = earlier >= 0
    return now.track_id[known if 2 * np.count_nonzero(leapt) > np.count_nonzero(known) else leapt]


@compiled
def _leapt(
    start: Floats,
    start_spread: Floats,
    end: Floats,
    end_spread: Floats,
    earlier: Ints,
    elapsed: float,
) -> Bools:
    leapt = np.zeros(len(end), np.bool_)
    for row in range(len(end)):
        old = earlier[row]
        if old >= 0:
            excess = -(MIN_LEAP**2)
            for axis in range(2):
                travel = elapsed * (start[old, axis + 2] + end[row, axis + 2]) / 2
                variance = start_spread[old, axis, axis] + end_spread[row, axis, axis]
                leap = end[row, axis] - start[old, axis] - travel
                excess += leap * leap - MAX_LEAP * variance / 2
            leapt[row] = excess > 0
    return leapt
