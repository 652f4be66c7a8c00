"""tracker_node: detections and any further sensors in, tracks out."""

from functools import partial

from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.io import topics
from pedtrack_ros.io.messages.camera import read_camera_info
from pedtrack_ros.io.messages.items import CAMERA_INFO, CLOUD, sensor_reader
from pedtrack_ros.io.messages.tables import read_detections
from pedtrack_ros.nodes.base import StageNode
from pedtrack_ros.nodes.deadline import Deadline
from pedtrack_ros.nodes.track_outputs import TrackOutputs
from pedtrack_ros.pipeline.tracking import TrackingStage


class TrackerNode(StageNode):
    NAME = "tracker_node"
    GROUPS = (
        *("tracker", "tracking", "trackers"),
        *("fixed_frame", "transform_timeout", "sensors", "sensor_lateness"),
    )

    def configure(self) -> None:
        config = self.config
        self._stage = TrackingStage(config, self.notices)
        self._stage.warm_up()
        self._tracks = TrackOutputs(self, topics.TRACKS, topics.TRACK_BOXES, topics.MARKERS)
        sensors = [sensor for sensor in config.sensors.values() if sensor.topic]
        patience = max(config.transform_timeout, config.sensor_lateness if sensors else 0.0)
        self._deadline = Deadline(self, patience, self._expire)
        self.listen_to_transforms(self._feed)
        for topic in {sensor.info_topic for sensor in sensors if sensor.is_camera}:
            self.listen_to_latched(
                CAMERA_INFO, topic, read_camera_info, partial(self._feed, topic=topic)
            )
        for sensor in sensors:
            kind, read = sensor_reader(sensor)
            self.listen(kind, sensor.topic, read, partial(self._feed, topic=sensor.topic), "side")
        self.listen(CLOUD, topics.DETECTIONS, read_detections, self._feed)

    def _feed(self, item: object, topic: str = "") -> None:
        self._publish(self._stage.feed(item, topic))

    def _expire(self) -> None:
        self._publish(self._stage.expire())

    def _publish(self, results: list[Tracks]) -> None:
        for tracks in results:
            self._tracks.publish(tracks)
        self._deadline.follow(self._stage.waiting, bool(results))


NODE = TrackerNode
