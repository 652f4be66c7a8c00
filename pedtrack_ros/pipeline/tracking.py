"""The tracking stage: detections in any frame go in, tracks in the fixed frame come out."""

from collections import deque

import numpy as np

from pedtrack_ros.core.classes import TYPICAL_SIZE
from pedtrack_ros.core.detections import SAMPLED_POINTS, Detections
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.core.transforms import Transforms
from pedtrack_ros.geometry.rigid import inverse, move_detections, move_tracks
from pedtrack_ros.pipeline.config import Config
from pedtrack_ros.pipeline.frames import FixedFrame, Level
from pedtrack_ros.pipeline.notices import Notices
from pedtrack_ros.pipeline.timeline import Step, Timeline

MAX_WAITING = 50  # messages; bounds the queue when stamps do not advance


class TrackingStage:
    def __init__(self, config: Config, notices: Notices) -> None:
        self.frames = FixedFrame(config.fixed_frame, notices)
        self._config = config
        self._timeline = Timeline(notices)
        self._level = Level()
        self._tracker = config.make_tracker()
        self._queue: deque[Detections] = deque()
        self._id_offset = self._next_id = 0

    @property
    def waiting(self) -> bool:
        return bool(self._queue)

    def feed(self, item: object, topic: str = "") -> list[Tracks]:
        if isinstance(item, Transforms):
            self.frames.add(item)
        elif isinstance(item, Detections):
            self._queue.append(item)
        return self._release(patient=True)

    def flush(self) -> list[Tracks]:
        return self._release(patient=False)

    def warm_up(self) -> None:
        """Compile or load the tracker's loops, on a tracker that is then thrown away."""
        tracker = self._config.make_tracker()
        centres = np.array([[5.0, 0.0, 0.0], [5.0, 0.6, 0.0]])
        spread = np.random.default_rng(0).uniform(-0.5, 0.5, (2, SAMPLED_POINTS, 3))
        for step in range(6):
            position = centres + np.array([0.1 * step, 0.0, 0.0])
            points = position[:, None] + spread * TYPICAL_SIZE[0]
            known = {"points": points, "point_count": [SAMPLED_POINTS] * 2, "yaw": [0.0, 0.0]}
            tracker.update(Detections.build(0.1 * step, "", position, **known))

    def _release(self, patient: bool) -> list[Tracks]:
        released = []
        while self._queue and not (patient and self._head_may_wait()):
            tracks = self._track(self._queue.popleft())
            if tracks is not None:
                released.append(tracks)
        return released

    def _head_may_wait(self) -> bool:
        head, waited = self._queue[0], self._queue[-1].stamp - self._queue[0].stamp
        return (
            abs(waited) <= self._config.transform_timeout
            and len(self._queue) < MAX_WAITING
            and self.frames.worth_waiting(head.frame_id, head.stamp)
        )

    def _track(self, detections: Detections) -> Tracks | None:
        frame_changed = self.frames.choose(detections.frame_id)
        transform = self.frames.from_sensor(detections.frame_id, detections.stamp)
        if transform is None:
            return None
        step = self._timeline.step(detections.stamp)
        level_changed = self._level.observe(detections, transform)
        if frame_changed or level_changed or step is Step.RESTART:
            self._tracker, self._id_offset = self._config.make_tracker(), self._next_id
        if step is Step.SKIP:
            return None
        frame_id, level = self.frames.frame_id or "", self._level.level_from_frame
        levelled = move_detections(detections, level @ transform, frame_id)
        tracks = self._tracker.update(levelled)
        track_id = tracks.track_id + self._id_offset
        self._next_id = int(track_id.max(initial=self._next_id - 1)) + 1
        tracks = tracks.replace(track_id=track_id, origin=levelled.origin)
        return move_tracks(tracks, inverse(level), frame_id)
