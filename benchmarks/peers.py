"""What a team would otherwise use. Each function gives a step that takes one frame."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from benchmarks import walkers
from benchmarks.harness import median_ms
from pedtrack_ros.core.detections import Detections


def stone_soup_ms(frames: int = 15) -> float:
    """Median CPU milliseconds a frame of Stone Soup's UKF-JPDA on 50 walkers."""
    start, detections = walkers.walkers(50, frames)
    return median_ms(stone_soup_jpda(start), detections, skip=2)


def stone_soup_jpda(start: np.ndarray) -> Callable[[Detections], None]:
    """One unscented filter for each of the (N, 4) true first states; no birth, death or class."""
    from stonesoup.dataassociator.probability import JPDAwithEHM2
    from stonesoup.functions import gm_reduce_single
    from stonesoup.hypothesiser.probability import PDAHypothesiser
    from stonesoup.models.measurement.linear import LinearGaussian
    from stonesoup.models.transition import linear
    from stonesoup.predictor.kalman import UnscentedKalmanPredictor
    from stonesoup.types.array import StateVectors
    from stonesoup.types.detection import Detection
    from stonesoup.types.state import GaussianState
    from stonesoup.types.track import Track
    from stonesoup.updater.kalman import UnscentedKalmanUpdater

    epoch = datetime(2000, 1, 1)
    motion = linear.CombinedLinearGaussianTransitionModel([linear.ConstantVelocity(0.3)] * 2)
    sensor = LinearGaussian(4, (0, 2), walkers.NOISE**2 * np.eye(2))
    updater = UnscentedKalmanUpdater(sensor)
    associator = JPDAwithEHM2(
        PDAHypothesiser(
            UnscentedKalmanPredictor(motion),
            updater,
            clutter_spatial_density=walkers.CLUTTER_EACH / walkers.AREA_EACH,
            prob_detect=walkers.DETECTED,
        )
    )
    tracks = {Track([GaussianState(s[[0, 2, 1, 3]], 0.1 * np.eye(4), epoch)]) for s in start}

    def step(detections: Detections) -> None:
        now = epoch + timedelta(seconds=detections.stamp)
        seen = {Detection(xy, now, sensor) for xy in detections.position[:, :2]}
        for track, hypotheses in associator.associate(tracks, seen, now).items():
            states = [updater.update(h) if h else h.prediction for h in hypotheses]
            mean, covariance = gm_reduce_single(
                StateVectors([state.state_vector for state in states]),
                np.stack([state.covar for state in states], axis=2),
                np.array([float(h.probability) for h in hypotheses]),
            )
            track.append(GaussianState(mean, covariance, now))

    return step


def norfair_tracker() -> Callable[[Detections], list[Any]]:
    import norfair

    tracker = norfair.Tracker("euclidean", 1.0, hit_counter_max=5, initialization_delay=2)

    def step(detections: Detections) -> list[Any]:
        rows = zip(detections.position, detections.labels, strict=True)
        return tracker.update([norfair.Detection(xyz[None, :2], label=k) for xyz, k in rows])

    return step


def patchwork() -> Callable[[np.ndarray], Any]:
    """Ground removal alone, of (N, 4) x, y, z and intensity. The step gives the estimator."""
    import pypatchworkpp

    with _silence():
        estimator = pypatchworkpp.patchworkpp(pypatchworkpp.Parameters())

    def step(points: np.ndarray) -> Any:
        estimator.estimateGround(points)
        return estimator

    return step


def open3d_segmentation() -> Callable[[np.ndarray], Any]:
    """A RANSAC ground plane, then DBSCAN on the rest in 0.15 m voxels, of (N, 3 or 4) points."""
    import open3d

    def step(points: np.ndarray) -> Any:
        xyz = np.ascontiguousarray(points[:, :3], float)
        cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(xyz))
        ground = cloud.segment_plane(0.2, 3, 100)[1]
        rest = cloud.select_by_index(ground, invert=True).voxel_down_sample(0.15)
        return rest.cluster_dbscan(0.5, 5)

    return step


@contextmanager
def _silence() -> Iterator[None]:
    """Keep a C++ library's greeting out of the tables."""
    sys.stdout.flush()
    saved, null = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
        os.close(null)
