"""Gives a tracker each sensor's measurements in the form that it can take."""

from typing import NamedTuple

from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.estimation.sensors.base import Measurements, Placement
from pedtrack_ros.estimation.sensors.evidence import corroborated
from pedtrack_ros.estimation.sensors.sensor import Reading, Sensor
from pedtrack_ros.geometry.rigid import move_detections
from pedtrack_ros.pipeline.config import Config
from pedtrack_ros.pipeline.notices import Notices
from pedtrack_ros.trackers.base import MultiSensorTracker


class Placed(NamedTuple):
    sensor: Sensor
    reading: Reading
    placement: Placement


class Feeder:
    def __init__(self, config: Config, notices: Notices) -> None:
        self._config = config
        self._notices = notices
        self._tracker = config.make_tracker()
        self._latest: dict[str, Measurements] = {}  # by sensor
        self._id_offset = self._next_id = 0

    def restart(self) -> None:
        """Forget all tracks. Their identities are not used again."""
        self._tracker, self._id_offset = self._config.make_tracker(), self._next_id
        self._latest = {}

    def feed(self, placed: list[Placed], main_is_silent: bool) -> Tracks | None:
        """Take in the messages of one stamp. None if they gave the tracker nothing to go by."""
        if isinstance(self._tracker, MultiSensorTracker):
            measured = self._measure(placed)
            tracks = self._tracker.fuse(measured) if measured else None
        else:
            tracks = self._update(placed, main_is_silent)
        if tracks is None:
            return None
        track_id = tracks.track_id + self._id_offset
        self._next_id = int(track_id.max(initial=self._next_id - 1)) + 1
        return tracks.replace(track_id=track_id)

    def _update(self, placed: list[Placed], main_is_silent: bool) -> Tracks | None:
        """For a tracker of 3D detections: one sensor's lead, and the rest are evidence on them."""
        for index, (sensor, reading, placement) in enumerate(placed):
            if isinstance(reading, Detections) and (main_is_silent or not sensor.params.topic):
                self._remember(placed[:index] + placed[index + 1 :])
                detections = move_detections(reading, placement.pose, placement.frame_id)
                for name, seen in self._latest.items():
                    if name != sensor.name:
                        detections = corroborated(detections, seen)
                return self._tracker.update(detections).replace(origin=detections.origin)
        self._remember(placed)
        boxes = (
            sensor.kind in ("detections", "boxes3d") for sensor in self._config.sensors.values()
        )
        if main_is_silent and not any(boxes):
            self._notices.warn(
                "needs_detections",
                f"no lidar detections are coming, and {self._config.tracker} cannot track without "
                "them; the tracker rca_cphd can, from radar and camera alone",
            )
        return None

    def _remember(self, placed: list[Placed]) -> None:
        self._latest.update((seen.sensor, seen) for seen in self._measure(placed))

    def _measure(self, placed: list[Placed]) -> list[Measurements]:
        measured = []
        for sensor, reading, placement in placed:
            try:
                measured.append(sensor.measure(reading, placement))
            except InputError as error:
                self._notices.warn("unusable_measurement", str(error))
        return measured
