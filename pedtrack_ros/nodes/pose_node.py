"""pose_node: detections and a camera's images or keypoints in, detections with headings out."""

import time

from pedtrack_ros.core.camera import Keypoints
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.io import topics
from pedtrack_ros.io.messages.camera import read_camera_info, read_image
from pedtrack_ros.io.messages.common import make_ros
from pedtrack_ros.io.messages.items import CLOUD
from pedtrack_ros.io.messages.tables import (
    make_detections,
    make_keypoints,
    read_detections,
    read_keypoints,
)
from pedtrack_ros.nodes.base import DISCOVERY_PERIOD, MARKER_ARRAY, StageNode
from pedtrack_ros.nodes.camera_check import IMAGE_TOPICS, CameraCheck
from pedtrack_ros.nodes.deadline import Deadline
from pedtrack_ros.nodes.pairing import Pairing
from pedtrack_ros.pipeline.camera_frames import CameraFrame
from pedtrack_ros.pipeline.posing import PoseStage, Sighting
from pedtrack_ros.viz.skeletons import skeleton_markers

SKELETONS, DEBUG_IMAGE = "skeletons", "debug_image"
IMAGE_PATIENCE = 20  # scans before the lack of any image is reported


class PoseNode(StageNode):
    NAME = "pose_node"
    GROUPS = ("pose", "fixed_frame")

    def __init__(self) -> None:
        super().__init__()
        self._check = CameraCheck(self, self.advertise("sensor_msgs/Image", DEBUG_IMAGE, depth=2))
        self._scans = 0

    def configure(self) -> None:
        params = self.config.pose
        self._stage = PoseStage(self.config, self.notices, time.monotonic)
        self._stage.warm_up()
        self._pairing = Pairing(self._stage, params.max_offset)
        self.get_logger().info(f"pairing detections and camera frames by {self._pairing.name}")
        self._posed = self.advertise(CLOUD, topics.POSED_DETECTIONS)
        self._skeletons = self.advertise(MARKER_ARRAY, SKELETONS, depth=5)
        self._deadline = Deadline(self, params.max_wait, self._expire)
        self.every(DISCOVERY_PERIOD, lambda: self._check.follow_audience(not params.model))
        self.listen_to_transforms(self._feed)
        self.listen_to_latched(
            "sensor_msgs/CameraInfo", topics.CAMERA_INFO, read_camera_info, self._feed
        )
        if params.model:
            self._keypoints = self.advertise(CLOUD, topics.KEYPOINTS)
            for kind, topic in IMAGE_TOPICS:
                self.listen(kind, topic, read_image, self._pair, "context")
        else:
            self.listen(CLOUD, topics.KEYPOINTS, read_keypoints, self._pair, "side")
        self.listen(CLOUD, topics.DETECTIONS, read_detections, self._pair)

    def _feed(self, item: object) -> None:
        self._publish(self._stage.feed(item))

    def _pair(self, item: Detections | CameraFrame) -> None:
        self._publish(self._pairing.feed(item))

    def _expire(self) -> None:
        self._publish(self._stage.flush())

    def _publish(self, results: list[Detections]) -> None:
        for detections in results:
            self._posed.publish(make_detections(make_ros, detections))
            self.health.published(detections.stamp)
        self._deadline.follow(self._stage.waiting, bool(results))
        if results:
            self._mind_missing_images(len(results))
            sighting = None
            while self._stage.sightings:
                sighting = self._stage.sightings.popleft()
                self._show(sighting)
            self._check.draw(self._stage, results[-1], sighting)

    def _show(self, sighting: Sighting) -> None:
        if self.config.pose.model and self._keypoints.get_subscription_count():
            found = Keypoints(sighting.frame.stamp, sighting.frame.frame_id, sighting.joints)
            self._keypoints.publish(make_keypoints(make_ros, found))
        if self._skeletons.get_subscription_count():
            markers = skeleton_markers(make_ros, sighting.detections, sighting.skeletons)
            self._skeletons.publish(markers)

    def _mind_missing_images(self, scans: int) -> None:
        """Either image topic may be silent, so neither is watched on its own."""
        self._scans += scans
        unheard = self.config.pose.model and self._stage.frames.newest is None
        if unheard and self._scans > IMAGE_PATIENCE:
            names = " or ".join(self.resolve_topic_name(topic) for _, topic in IMAGE_TOPICS)
            self.notices.warn(
                "no_image", f"detections pass without pose: no image has come on {names}"
            )


NODE = PoseNode
