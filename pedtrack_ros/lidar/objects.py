"""Objects in the level frame, on their way to becoming detections."""

from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints, Table
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.core.detections import SAMPLED_POINTS, Detections
from pedtrack_ros.geometry.rigid import move_detections
from pedtrack_ros.lidar.cloud import Cloud
from pedtrack_ros.lidar.mounting import Mounting


@dataclass(eq=False)
class Objects(Table):
    centre: Floats  #: (N, 2)
    ground: Floats  #: z under it
    size: Floats  #: (N, 3)
    yaw: Floats
    error_axis: Floats  #: direction of the first of `errors`
    errors: Floats  #: (N, 2) standard deviations of the centre
    score: Floats
    class_probs: Floats  #: (N, 4)


def sample_points(cloud: Cloud, labels: Ints, counts: Ints) -> Floats:
    """(N, SAMPLED_POINTS, 3) spread evenly over the first N clusters, whose sizes are `counts`."""
    samples = np.full((len(counts), SAMPLED_POINTS, 3), np.nan)
    _sample(cloud, labels, counts, np.zeros((len(counts), 2), np.int64), samples)
    return samples


@compiled
def _sample(cloud: Cloud, labels: Ints, counts: Ints, tally: Ints, samples: Floats) -> None:
    for i in range(len(labels)):
        label = labels[i]
        if 0 <= label < len(counts):
            tally[label, 0] += 1
            taken = tally[label, 1]
            if tally[label, 0] * SAMPLED_POINTS > taken * counts[label]:
                samples[label, taken, 0] = cloud.x[i]
                samples[label, taken, 1] = cloud.y[i]
                samples[label, taken, 2] = cloud.z[i]
                tally[label, 1] += 1


def to_detections(
    objects: Objects, counts: Ints, points: Floats, mounting: Mounting, stamp: float, frame_id: str
) -> Detections:
    """The objects in the scan's own frame."""
    cos, sin = np.cos(objects.error_axis), np.sin(objects.error_axis)
    first, second = objects.errors.T**2
    covariance = np.empty((len(cos), 2, 2))
    covariance[:, 0, 0] = cos * cos * first + sin * sin * second
    covariance[:, 1, 1] = sin * sin * first + cos * cos * second
    covariance[:, 0, 1] = covariance[:, 1, 0] = cos * sin * (first - second)
    level = Detections(
        stamp,
        frame_id,
        np.column_stack([objects.centre, objects.ground + objects.size[:, 2] / 2]),
        covariance,
        objects.size,
        objects.yaw,
        objects.score,
        objects.class_probs,
        np.full(len(cos), np.nan),
        np.full(len(cos), np.nan),
        counts,
        points,
    )
    scan_from_level = np.eye(4)
    scan_from_level[:3, :3], scan_from_level[:3, 3] = mounting.rotation.T, mounting.origin
    return move_detections(level, scan_from_level, frame_id)
