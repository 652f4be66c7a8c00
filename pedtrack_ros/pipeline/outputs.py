"""The files that a run writes."""

import json
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from pedtrack_ros.core.classes import CLASSES
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.io import topics
from pedtrack_ros.io.bags.types import make_bag
from pedtrack_ros.io.bags.writer import BagWriter
from pedtrack_ros.io.csv_files.writing import CsvWriter
from pedtrack_ros.io.messages.vision import make_boxes_3d
from pedtrack_ros.pipeline.chain import Frame
from pedtrack_ros.viz.markers import Trails, track_markers
from pedtrack_ros.viz.report import Report

TRACKS_FILE, OUTLINES_FILE, DETECTIONS_FILE = "tracks.csv", "tracks_outlines.csv", "detections.csv"
BAG_FOLDER, REPORT_FILE, SUMMARY_FILE = "bag", "report.html", "summary.json"

#: The summary is last: where it is, the rest is complete.
FILES = (BAG_FOLDER, REPORT_FILE, DETECTIONS_FILE, OUTLINES_FILE, TRACKS_FILE, SUMMARY_FILE)


class Outputs(ExitStack):
    """Writes those of FILES that are in `names`, frame by frame."""

    def __init__(self, folder: Path, names: Collection[str], title: str) -> None:
        super().__init__()
        self._folder, self._names = folder, names
        self._tracks = self._detections = self._bag = None
        if TRACKS_FILE in names:
            self._tracks = self.enter_context(CsvWriter(folder / TRACKS_FILE, Tracks))
        if DETECTIONS_FILE in names:
            self._detections = self.enter_context(CsvWriter(folder / DETECTIONS_FILE, Detections))
        if BAG_FOLDER in names:
            self._bag = self.enter_context(BagWriter(folder / BAG_FOLDER))
        self._trails = Trails()
        self._report = Report(title) if REPORT_FILE in names else None

    def add(self, frame: Frame, received: float, truth: Tracks | None) -> None:
        """`received` is the input's own clock, so that the two bags play side by side."""
        tracks = frame.tracks
        if self._tracks is not None:
            self._tracks.add(tracks)
        if self._detections is not None:
            self._detections.add(frame.detections)
        if self._bag is not None:
            self._bag.add(topics.DETECTIONS, frame.detections, received)
            self._bag.add(topics.TRACKS, tracks, received)
            self._bag.add(topics.TRACK_BOXES, make_boxes_3d(make_bag, tracks), received)
            self._bag.add(topics.MARKERS, track_markers(make_bag, tracks, self._trails), received)
        if self._report is not None:
            self._report.add(frame, truth)

    def finish(self, summary: Mapping[str, Any]) -> None:
        if self._report is not None:
            page = self._report.html(summary)
            (self._folder / REPORT_FILE).write_text(page, encoding="utf-8", errors="replace")
        if SUMMARY_FILE in self._names:
            (self._folder / SUMMARY_FILE).write_text(json.dumps(summary, indent=2) + "\n")


def file_names(kinds: Collection[str]) -> list[str]:
    """The files of the given kinds: csv, bag and report."""
    kind_of = {BAG_FOLDER: "bag", REPORT_FILE: "report"}
    return [name for name in FILES if kind_of.get(name, "csv") in kinds]


class Tally:
    """The figures of the summary."""

    def __init__(self) -> None:
        self._frames = self._detections = 0
        self._duration = 0.0
        self._last: Tracks | None = None
        self._class_of_track: dict[int, int] = {}
        self._seconds: Counter[str] = Counter()

    def add(self, frame: Frame) -> None:
        tracks = frame.tracks
        if self._last is not None:
            self._duration += max(tracks.stamp - self._last.stamp, 0.0)
        self._last = tracks
        self._frames += 1
        self._detections += len(frame.detections)
        self._class_of_track.update(
            zip(tracks.track_id.tolist(), tracks.labels.tolist(), strict=True)
        )
        self._seconds.update(frame.timings)

    def figures(self) -> dict[str, Any]:
        classes = Counter(self._class_of_track.values())
        return {
            "frame_id": "" if self._last is None else self._last.frame_id,
            "frames": self._frames,
            "duration_s": round(self._duration, 3),
            "detections": self._detections,
            "tracks": len(self._class_of_track),
            "tracks_by_class": {name: classes[index] for index, name in enumerate(CLASSES)},
            "cpu_ms_per_frame": {
                stage: round(1000 * seconds / self._frames, 3)
                for stage, seconds in self._seconds.items()
            },
        }
