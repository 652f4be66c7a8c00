"""What fusion keeps of one source: its newest list, made ready, and its view."""

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.fusion.bernoullis import Bernoullis
from pedtrack_ros.fusion.coverage import Coverage
from pedtrack_ros.fusion.duplicates import merge_duplicates
from pedtrack_ros.fusion.params import FusionParams, SourceParams
from pedtrack_ros.fusion.velocity import VelocityFilter


class Source:
    def __init__(self, params: SourceParams, fusion: FusionParams) -> None:
        self.stamp = 0.0
        self.tracks = Bernoullis.none()
        self.coverage = Coverage(params)
        self._params, self._fusion = params, fusion
        self._velocity = VelocityFilter()

    def take(self, tracks: Tracks, sensor_pose: Floats | None) -> None:
        """`sensor_pose` is x, y and yaw in the list's frame, where known."""
        unlikely = tracks.existence < self._fusion.min_existence
        if unlikely.any():
            tracks = tracks.select(~unlikely)
        densities = self._velocity.completed(tracks, self._params.position_noise)
        self.stamp = tracks.stamp
        self.tracks = merge_duplicates(densities, self._fusion.merge_distance)
        located = sensor_pose is not None
        pose = np.zeros(3) if sensor_pose is None else sensor_pose
        self.coverage.observe(tracks.stamp, self.tracks.mean[:, :2], pose, located)
