"""What the report's tables say: each track's life, and the time that the stages took."""

import math
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.viz.report.thinned import Thinned

MAX_TRACKS = 2000  # the longest-lived are listed
MAX_TIMINGS = 4000


@dataclass
class _Life:
    track_id: int
    first: float
    last: float = 0.0
    label: int = 0
    frames: int = 0
    mean_speed: float = 0.0
    nearest: float = math.inf


class TrackTable:
    def __init__(self) -> None:
        self.count = 0
        self._lives: dict[int, _Life] = {}
        self._highest_dropped = -1

    def add(self, tracks: Tracks, time: float) -> None:
        speed = np.nan_to_num(np.hypot(*tracks.velocity.T))
        distance = np.hypot(*(tracks.position - tracks.origin)[:, :2].T)
        columns = (tracks.track_id, tracks.labels, speed, distance)
        for track_id, label, pace, away in zip(*(c.tolist() for c in columns), strict=True):
            if track_id not in self._lives:
                self._lives[track_id] = _Life(track_id, time)
                self.count += track_id > self._highest_dropped
            life = self._lives[track_id]
            life.last, life.label, life.frames = time, label, life.frames + 1
            life.mean_speed += (pace - life.mean_speed) / life.frames
            life.nearest = min(life.nearest, away)
        if len(self._lives) > 2 * MAX_TRACKS + len(tracks):
            kept = {life.track_id for life in self._longest()} | set(tracks.track_id.tolist())
            self._highest_dropped = max(self._highest_dropped, *(self._lives.keys() - kept))
            self._lives = {track_id: self._lives[track_id] for track_id in kept}

    def rows(self) -> list[list[float]]:
        return [[round(value, 3) for value in astuple(life)] for life in self._longest()]

    def _longest(self) -> list[_Life]:
        return sorted(self._lives.values(), key=lambda life: -life.frames)[:MAX_TRACKS]


class Timings:
    def __init__(self) -> None:
        self._samples: Thinned[dict[str, float]] = Thinned(MAX_TIMINGS, lambda _: 1)

    def add(self, timings: dict[str, float]) -> None:
        self._samples.offer(timings.copy)

    def rows(self) -> list[list[Any]]:
        """A stage's name, and its median and 95th percentile in milliseconds."""
        samples = self._samples.items
        stages = dict.fromkeys(stage for sample in samples for stage in sample)
        series = {stage: [sample.get(stage, 0.0) for sample in samples] for stage in stages}
        if len(series) > 1:
            series["all"] = [sum(sample.values()) for sample in samples]
        return [[name, *1000 * np.percentile(times, [50, 95])] for name, times in series.items()]
