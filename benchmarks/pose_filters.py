"""The filters that the pose benchmark compares, and their errors at each step."""

from collections.abc import Iterator

import numpy as np

from benchmarks.feldmann import Feldmann
from benchmarks.pose_scenes import Shot
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.estimation.params import TrackingParams
from pedtrack_ros.evaluation.shapes import footprint, hausdorff
from pedtrack_ros.trackers.rmm.ellipses import with_ellipses
from pedtrack_ros.trackers.rmm.params import RmmParams
from pedtrack_ros.trackers.rmm.tracker import RandomMatrixTracker

POSITION, VELOCITY, HAUSDORFF = range(3)
SETTLED = 10  # steps
SHAPE_STEP = 7  # outlines are slow to compare, so only every so many are


def paper_filter(
    shots: list[Shot], power: float, noise: float, start: bool = False, trust: float = 0.0
) -> Iterator[Tracks]:
    """The baseline, which the paper's pose-based `start` and headings make its own method.

    The headings are used with a standard deviation of `trust` degrees, unless that is 0. As in the
    paper, it begins at the second step, and gets all of the person's points and no others.
    """
    first, second = shots[:2]
    tracker = Feldmann(second.points[:, :2], power, noise)
    if start:
        before, now = first.nearest, second.nearest
        tracker.start_from_pose(before.centre, now.centre, now.heading, now.footprint)
    for shot in shots[1:]:
        if shot is not second:
            tracker.update(
                shot.points[:, :2], shot.nearest.heading if trust else np.nan, np.radians(trust)
            )
        place, velocity = [*tracker.state[:2], 0.0], [tracker.state[2:]]
        tracks = Tracks.build(0.0, "", place, velocity=velocity, yaw=[0.0])
        yield with_ellipses(tracks, tracker.extent[None], np.full(1, np.inf))


def our_filter(shots: list[Shot], pose: bool, **params) -> Iterator[Tracks]:
    """`rmm` behind the lidar stage, from the second step on. It reports whatever it tracks."""
    everything = TrackingParams(report_existence=0.0, report_static_other=True)
    tracker = RandomMatrixTracker(RmmParams(**params), everything)
    for index, shot in enumerate(shots):
        tracks = tracker.update(shot.posed if pose else shot.detections)
        if index:
            yield tracks


def errors(shots: list[Shot], results: Iterator[Tracks], shapes: bool = False) -> np.ndarray:
    """(steps - 1, 3) Euclidean errors of the nearest track; NaN without one, or left out."""
    rows = []
    for index, (shot, tracks) in enumerate(zip(shots[1:], results, strict=True)):
        if not len(tracks):
            rows.append((np.nan,) * 3)
            continue
        gaps = np.linalg.norm((tracks.position - shot.truth.position)[:, :2], axis=1)
        row, shape = int(gaps.argmin()), np.nan
        if shapes and index % SHAPE_STEP == 0:
            shape = hausdorff(shot.truth.outline[0], footprint(tracks, row))
        velocity = np.linalg.norm(tracks.velocity[row] - shot.truth.velocity[0])
        rows.append((gaps[row], velocity, shape))
    return np.array(rows)


def rmse(runs: list[np.ndarray], column: int, steps: slice = slice(SETTLED, None)) -> float:
    return float(np.sqrt(np.nanmean(np.array(runs)[:, steps, column] ** 2)))
