"""The tracking stage: measurements in any frame go in, tracks in the fixed frame come out."""

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.camera import CameraBoxes, CameraInfo
from pedtrack_ros.core.classes import PEDESTRIAN, TYPICAL_SIZE, class_probs_from_labels
from pedtrack_ros.core.detections import SAMPLED_POINTS, Detections
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.core.transforms import Transforms
from pedtrack_ros.estimation.sensors.base import Placement
from pedtrack_ros.estimation.sensors.params import SensorParams
from pedtrack_ros.estimation.sensors.sensor import Reading, Sensor
from pedtrack_ros.geometry.rigid import inverse, move_detections, move_tracks
from pedtrack_ros.geometry.transform_buffer import MAX_EXTRAPOLATION
from pedtrack_ros.pipeline.config import Config
from pedtrack_ros.pipeline.feeding import Feeder, Placed
from pedtrack_ros.pipeline.frames import FixedFrame, Level
from pedtrack_ros.pipeline.notices import Notices
from pedtrack_ros.pipeline.ordering import MAIN, Arrival, StampOrder
from pedtrack_ros.pipeline.timeline import MAX_GAP, Step, Timeline

VELOCITY_BASELINE = 0.1  # s over which a radar's own velocity is measured


class TrackingStage:
    """Feed it messages as they arrive, a further sensor's under the topic in its parameters."""

    def __init__(self, config: Config, notices: Notices) -> None:
        self.frames = FixedFrame(config.fixed_frame, notices)
        self._config = config
        self._notices = notices
        self._sensors = _sensors_by_topic(config)
        further = [topic for topic in self._sensors if topic != MAIN]
        self._order = StampOrder(further, config.sensor_lateness, notices)
        self._timeline = Timeline(notices)
        self._level = Level()
        self._feeder = Feeder(config, notices)
        self._jumped = False  # and nothing has been tracked since
        self._tracked: float | None = None

    @property
    def waiting(self) -> bool:
        """Whether tracks are held back for a transform or for another sensor."""
        return self._order.due is not None

    def feed(self, item: object, topic: str = "") -> list[Tracks]:
        """The tracks that `item` completes, in order of their stamps."""
        released: list[Tracks] = []
        if isinstance(item, Transforms):
            if not self._jumped and self.frames.transforms.rewinds(item):
                released = self._release(patient=False)
            self.frames.add(item)
        elif isinstance(item, CameraInfo):
            self._calibrate(item, topic)
        elif isinstance(item, Reading):
            released = self._receive(item, topic)
        return released + self._release(patient=True)

    def expire(self) -> list[Tracks]:
        """Stop waiting for the oldest. A node calls it when nothing comes to end the wait."""
        due = self._order.due
        return [] if due is None else self._track_until(due) + self._release(patient=True)

    def flush(self) -> list[Tracks]:
        """Stop waiting for anything, at the end of the input."""
        self._order.finish()
        return self._release(patient=False)

    def warm_up(self) -> None:
        """Compile or load the tracker's loops, on a tracker that is then thrown away."""
        tracker = self._config.make_tracker()
        random, person = np.random.default_rng(0), TYPICAL_SIZE[PEDESTRIAN]
        apart = np.array([[5.0, -0.3, 0.0], [5.0, 0.3, 0.0]]), np.tile(person, (2, 1))
        merged = np.array([[5.0, 0.0, 0.0]]), person[None] * (1, 2, 1)
        # Two people, who at last make one cluster, so that splitting is compiled too.
        for step, (position, size) in enumerate([apart] * 6 + [merged]):
            count = len(position)
            spread = random.uniform(-0.5, 0.5, (count, SAMPLED_POINTS, 3)) * size[:, None]
            seen = Detections.build(
                0.1 * step,
                "",
                position,
                size=size,
                yaw=np.zeros(count),
                class_probs=class_probs_from_labels(np.full(count, PEDESTRIAN)),
                points=position[:, None] + spread,
                point_count=np.full(count, SAMPLED_POINTS),
            )
            tracker.update(move_detections(seen, np.eye(4), ""))

    def _calibrate(self, info: CameraInfo, topic: str) -> None:
        for sensor in self._sensors.values():
            if sensor.params.is_camera and sensor.params.info_topic == topic:
                try:
                    sensor.calibrate(info)
                except InputError as error:
                    self._notices.warn("bad_calibration", str(error))

    def _receive(self, reading: Reading, topic: str) -> list[Tracks]:
        if topic != MAIN and topic in self._sensors:
            arrival = Arrival(topic, reading)
            step = Step.RESTART if self._order.rewinds(arrival) else Step.FORWARD
        elif isinstance(reading, Detections):
            arrival, step = Arrival(MAIN, reading), self._timeline.step(reading.stamp)
        else:
            self._notices.warn(
                "unknown_sensor",
                f"no sensor has the topic '{topic}', so its messages are not used; "
                "set sensors.<name>.topic and sensors.<name>.kind",
            )
            return []
        released = []
        if step is Step.RESTART:
            released = self._release(patient=False)
            self._order.restart(reading.stamp)
            self._feeder.restart()
            self._jumped = True
        if step is not Step.SKIP:
            self._order.add(arrival)
        return released

    def _release(self, patient: bool) -> list[Tracks]:
        released = []
        while (due := self._order.due) is not None and not (patient and self._may_wait(due)):
            released += self._track_until(due)
        return released

    def _may_wait(self, due: Arrival) -> bool:
        if self._order.expects_earlier(due.stamp):
            return True
        if self._order.waited(due.stamp) > self._config.transform_timeout:
            return False
        source = self._sensors[due.topic].frame_of(due.reading)
        if self._jumped and self.frames.frame_id is not None:
            # The buffer may still hold the time before the jump.
            shortfall = self.frames.transforms.shortfall(self.frames.frame_id, source, due.stamp)
            if shortfall is not None and abs(shortfall) > MAX_EXTRAPOLATION:
                return True
        return self.frames.worth_waiting(source, due.stamp)

    def _track_until(self, due: Arrival) -> list[Tracks]:
        """Apply all messages up to its stamp, and give the tracks then, if there can be any."""
        self._jumped, tracks = False, None
        if self._tracked is not None and due.stamp - self._tracked > MAX_GAP:
            self._feeder.restart()
        self._tracked = due.stamp
        groups = self._order.take(due.stamp)
        self._choose_frame(groups[-1])
        for group in groups:
            placed = [found for arrival in group if (found := self._place(arrival))]
            tracks = self._feeder.feed(placed, self._order.main_is_silent) if placed else None
        if tracks is None:
            return []
        level = self._level.level_from_frame
        return [move_tracks(tracks.replace(stamp=due.stamp), inverse(level), tracks.frame_id)]

    def _choose_frame(self, group: list[Arrival]) -> None:
        for topic, reading in group:
            source = self._sensors[topic].frame_of(reading)
            if isinstance(reading, CameraBoxes):
                # An optical frame is not level, so it cannot stand in for a fixed one.
                if self.frames.offered(source) is None:
                    continue
            elif (
                self.frames.frame_id is not None
                and topic != MAIN
                and not self._order.main_is_silent
            ):
                continue
            if self.frames.choose(source):
                self._feeder.restart()

    def _place(self, arrival: Arrival) -> Placed | None:
        sensor, reading = self._sensors[arrival.topic], arrival.reading
        source, frame_id = sensor.frame_of(reading), self.frames.frame_id
        if frame_id is None:
            self._notices.warn(
                "camera_without_frame",
                f"the boxes on '{arrival.topic}' have no level frame to be tracked in, so they "
                f"are not used; set fixed_frame to one that /tf joins to '{source}'",
            )
            return None
        transform = self.frames.from_sensor(source, reading.stamp)
        if transform is None:
            return None
        leads = arrival.topic == MAIN or self._order.main_is_silent
        if leads and isinstance(reading, Detections) and self._level.observe(reading, transform):
            self._feeder.restart()
        level, velocity = self._level.level_from_frame, np.zeros(3)
        if sensor.params.kind == "radar":
            velocity = level[:3, :3] @ self._velocity(frame_id, source, reading.stamp, transform)
        return Placed(
            sensor, reading, Placement(reading.stamp, frame_id, level @ transform, velocity[:2])
        )

    def _velocity(self, frame_id: str, source: str, stamp: float, now: Floats) -> Floats:
        buffer, earlier = self.frames.transforms, stamp - VELOCITY_BASELINE
        # Just after the start, the buffer does not reach back so far.
        earlier -= min(buffer.shortfall(frame_id, source, earlier) or 0.0, 0.0)
        before = buffer.estimate(frame_id, source, earlier)
        if before is None or stamp - earlier < 1e-3:
            return np.zeros(3)
        return (now - before)[:3, 3] / (stamp - earlier)


def _sensors_by_topic(config: Config) -> dict[str, Sensor]:
    sensors: dict[str, Sensor] = {}
    for name, params in config.sensors.items():
        if not params.topic and params.kind not in ("detections", "boxes3d"):
            raise InputError(f"sensor '{name}' needs a topic; set sensors.{name}.topic")
        if params.topic in sensors:
            raise InputError(
                f"sensors '{sensors[params.topic].name}' and '{name}' have the same topic, "
                f"'{params.topic}'; give each its own"
            )
        sensors[params.topic] = Sensor(name, params, config.tracking)
    sensors.setdefault(MAIN, Sensor(MAIN, SensorParams(), config.tracking))
    return sensors
