"""The three forms in which tracks go out."""

from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.io.messages.common import make_ros
from pedtrack_ros.io.messages.items import BOXES_3D, CLOUD
from pedtrack_ros.io.messages.tables import make_tracks
from pedtrack_ros.io.messages.vision import make_boxes_3d
from pedtrack_ros.nodes.base import MARKER_ARRAY, StageNode, publish_if_heard
from pedtrack_ros.viz.markers import Trails, track_markers


class TrackOutputs:
    def __init__(self, node: StageNode, table: str, boxes: str, markers: str) -> None:
        self._health = node.health
        self._table = node.advertise(CLOUD, table)
        self._boxes = node.advertise(BOXES_3D, boxes)
        self._markers = node.advertise(MARKER_ARRAY, markers, depth=2)
        self._trails = Trails()

    def publish(self, tracks: Tracks) -> None:
        self._table.publish(make_tracks(make_ros, tracks))
        self._health.published(tracks.stamp)
        publish_if_heard(self._boxes, lambda: make_boxes_3d(make_ros, tracks))
        publish_if_heard(self._markers, lambda: track_markers(make_ros, tracks, self._trails))
