"""All stages in one process, as the commands run them."""

import time
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.geometry.rigid import move_detections
from pedtrack_ros.lidar.stage import LidarStage
from pedtrack_ros.pipeline.config import Config
from pedtrack_ros.pipeline.notices import Notices
from pedtrack_ros.pipeline.posing import PoseStage, Sighting
from pedtrack_ros.pipeline.tracking import TrackingStage

MAX_UNTRACKED = 64  # scans that may wait for their tracks


@dataclass(eq=False)
class Frame:
    """Everything made of one stamp."""

    detections: Detections  #: in the tracks' frame; empty at the stamp of a radar or camera
    tracks: Tracks
    scan: Scan | None = None  #: in its own frame
    labels: Ints | None = None  #: of the scan's points
    tracks_from_scan: Floats = field(default_factory=lambda: np.eye(4))
    timings: dict[str, float] = field(default_factory=dict)  #: CPU seconds by stage
    sighting: Sighting | None = None  #: what the camera added, in the scan's frame


@dataclass(eq=False)
class _Untracked:
    detections: Detections
    scan: Scan | None = None
    labels: Ints | None = None
    timings: dict[str, float] = field(default_factory=dict)
    sighting: Sighting | None = None
    posed: bool = False

    def add_pose(self, posed: Detections, sighting: Sighting | None) -> None:
        count = len(self.detections)
        if self.labels is not None and len(posed) > count:
            # A split adds detections, whose numbers the clusters that gave none must vacate.
            self.labels = self.labels + (self.labels >= count) * np.int32(len(posed) - count)
        self.detections, self.sighting, self.posed = posed, sighting, True


class Pipeline:
    """Feed it scans, detections, transforms and camera data in the order in which they arrived."""

    def __init__(self, config: Config | None = None, notices: Notices | None = None) -> None:
        config = config or Config()
        self.notices = notices or Notices()
        self._lidar = LidarStage(config.lidar)
        self._pose = PoseStage(config, self.notices)
        self._tracking = TrackingStage(config, self.notices)
        self._further_topics = {sensor.topic for sensor in config.sensors.values() if sensor.topic}
        self._untracked: deque[_Untracked] = deque()
        self._spent: defaultdict[str, float] = defaultdict(float)

    def warm_up(self) -> None:
        """Compile or load the loops now, so that the first scan takes as long as any other."""
        self._lidar.warm_up()
        self._tracking.warm_up()

    def feed(self, item: object, topic: str = "") -> list[Frame]:
        """The frames that `item` completes. A scan may wait for its transform or its image."""
        if isinstance(item, Scan):
            started = time.thread_time()
            labels, detections = self._lidar.process(item)
            timings = {"lidar": time.thread_time() - started}
            self._untracked.append(_Untracked(detections, item, labels, timings))
            return self._frames(self._track(self._through_pose(detections)), MAX_UNTRACKED)
        if isinstance(item, Detections) and topic not in self._further_topics:
            self._untracked.append(_Untracked(item))
            return self._frames(self._track(self._through_pose(item)), MAX_UNTRACKED)
        posed = [] if isinstance(item, Detections) else self._through_pose(item)
        with self._timed("tracker"):
            tracks = self._tracking.feed(item, topic)
        return self._frames(tracks + self._track(posed), MAX_UNTRACKED)

    def flush(self) -> list[Frame]:
        """The frames that are still waiting. Call it at the end of the input."""
        tracks = self._track(self._pose.flush())
        with self._timed("tracker"):
            tracks += self._tracking.flush()
        return self._frames(tracks, keep=0)

    def _through_pose(self, item: object) -> list[Detections]:
        started = time.thread_time()
        posed = self._pose.feed(item)
        if self._pose.sightings:
            self._spent["pose"] += time.thread_time() - started
        return posed

    def _track(self, posed: list[Detections]) -> list[Tracks]:
        tracks = []
        for detections in posed:
            self._note_pose(detections)
            with self._timed("tracker"):
                tracks += self._tracking.feed(detections)
        return tracks

    def _note_pose(self, posed: Detections) -> None:
        sighting = next((s for s in self._pose.sightings if s.detections is posed), None)
        for waiting in self._untracked:  # the pose stage keeps their order and drops none
            if not waiting.posed:
                waiting.add_pose(posed, sighting)
                return

    @contextmanager
    def _timed(self, stage: str) -> Iterator[None]:
        started = time.thread_time()
        yield
        self._spent[stage] += time.thread_time() - started

    def _frames(self, tracked: list[Tracks], keep: int) -> list[Frame]:
        frames = []
        for tracks in tracked:
            stamps = [waiting.detections.stamp for waiting in self._untracked]
            if tracks.stamp in stamps:
                # Those ahead of it were skipped by the tracker, but their detections are kept.
                skipped = stamps.index(tracks.stamp)
                frames += [self._frame(self._untracked.popleft()) for _ in range(skipped)]
                frames.append(self._frame(self._untracked.popleft(), tracks))
            else:
                frames.append(Frame(Detections.build(tracks.stamp, tracks.frame_id), tracks))
        while len(self._untracked) > keep:
            frames.append(self._frame(self._untracked.popleft()))
        for frame in frames:
            frame.timings |= {stage: spent / len(frames) for stage, spent in self._spent.items()}
        if frames:
            self._spent.clear()
        return frames

    def _frame(self, source: _Untracked, tracks: Tracks | None = None) -> Frame:
        detections, fixed = source.detections, self._tracking.frames
        frame_id = fixed.frame_id or detections.frame_id
        transform = fixed.transforms.estimate(frame_id, detections.frame_id, detections.stamp)
        if transform is None:
            frame_id, transform = detections.frame_id, np.eye(4)
        return Frame(
            move_detections(detections, transform, frame_id),
            Tracks.build(detections.stamp, frame_id) if tracks is None else tracks,
            source.scan,
            source.labels,
            transform,
            source.timings,
            source.sighting,
        )
