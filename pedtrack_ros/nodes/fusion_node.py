"""fusion_node: several sources' track lists in; fused tracks, and their trajectories, out."""

from functools import partial

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.core.transforms import Transforms
from pedtrack_ros.io import topics
from pedtrack_ros.io.messages.tables import read_tracks
from pedtrack_ros.io.messages.vision import read_track_boxes
from pedtrack_ros.nodes.base import CLOUD, StageNode
from pedtrack_ros.nodes.track_outputs import TrackOutputs
from pedtrack_ros.nodes.trajectory_output import TrajectoryOutput
from pedtrack_ros.pipeline.fusing import FusionStage

MIN_PATIENCE = 0.001  # s; a timer needs a period
_READERS = {
    "tracks": (CLOUD, read_tracks),
    "boxes3d": ("vision_msgs/Detection3DArray", read_track_boxes),
}


class FusionNode(StageNode):
    NAME = "fusion_node"
    GROUPS = ("fusion", "fixed_frame", "transform_timeout")

    def configure(self) -> None:
        config, sources = self.config, self.config.fusion.sources
        if not sources:
            raise InputError(
                "there is nothing to fuse; name each source, as in "
                "-p fusion.sources.front.topic:=/front/tracks, or use fusion.launch.py"
            )
        self._stage = FusionStage(config, self.notices, sorted(sources))
        self._stage.warm_up()
        self._tracks = TrackOutputs(self, topics.FUSED_TRACKS, "fused_boxes", "fused_markers")
        self._trajectories = TrajectoryOutput(self, "trajectories", config.fusion.trajectories)
        patience = max(config.transform_timeout, MIN_PATIENCE)
        self._deadline = self.every(patience, self._expire, ros_time=True)
        self.listen_to_transforms(self._feed)
        for name, source in sources.items():
            kind, read = _READERS[source.kind]
            topic = source.topic or f"{name}/{topics.TRACKS}"
            self.listen(kind, topic, read, partial(self._feed, name=name))

    def _feed(self, item: Tracks | Transforms, name: str = "") -> None:
        self._publish(self._stage.feed(item, name))

    def _expire(self) -> None:
        self._publish(self._stage.flush())

    def _publish(self, results: list[Tracks]) -> None:
        for tracks in results:
            self._tracks.publish(tracks)
        if not self._stage.waiting:
            self._deadline.cancel()
        elif results or self._deadline.is_canceled():
            self._deadline.reset()
        self._trajectories.extend(results)


NODE = FusionNode
