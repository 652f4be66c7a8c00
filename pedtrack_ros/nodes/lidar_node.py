"""lidar_node: clouds in, detections out."""

from typing import Any

import numpy as np

from pedtrack_ros.core.arrays import Ints
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.io import topics
from pedtrack_ros.io.messages.clouds import make_labelled_cloud, read_scan
from pedtrack_ros.io.messages.common import make_ros
from pedtrack_ros.io.messages.items import CLOUD
from pedtrack_ros.io.messages.tables import make_detections
from pedtrack_ros.lidar.stage import LidarStage
from pedtrack_ros.nodes.base import StageNode, publish_if_heard
from pedtrack_ros.viz.palette import label_colours


class LidarNode(StageNode):
    NAME = "lidar_node"
    GROUPS = ("lidar",)

    def configure(self) -> None:
        self._stage = LidarStage(self.config.lidar)
        self._stage.warm_up()
        self._detections = self.advertise(CLOUD, topics.DETECTIONS)
        self._labelled = self.advertise(CLOUD, topics.LABELLED_POINTS, depth=2)
        self.listen(CLOUD, topics.POINTS, read_scan, self._on_scan)

    def _on_scan(self, scan: Scan) -> None:
        labels, detections = self._stage.process(scan)
        self._detections.publish(make_detections(make_ros, detections))
        self.health.published(scan.stamp)
        publish_if_heard(self._labelled, lambda: _coloured(scan, labels, detections))


def _coloured(scan: Scan, labels: Ints, detections: Detections) -> Any:
    colours, index = label_colours(labels, detections)
    packed = (colours * 255).astype(np.uint32) @ np.array([1 << 16, 1 << 8, 1], np.uint32)
    return make_labelled_cloud(make_ros, scan, labels, packed.take(index))


NODE = LidarNode
